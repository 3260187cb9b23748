lib_sources += files(
  'capture-file.c',
  'test-picture.c',
  'test-signals.c',
)
