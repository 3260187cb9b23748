lib_sources += files(
  'decoder.c',
)
