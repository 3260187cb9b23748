lib_sources += files(
  'base.c',
  'sample-format.c',
  'standard.c',
  'workers.c',
)
