lib_sources += files(
  'controls.c',
)
