lib_sources += files(
  'graticule.c',
  'scope.c',
)
