lib_sources += files(
  'field.c',
  'sample-store.c',
  'samples.c',
  'window.c',
)
