lib_sources += files(
  'metadata.c',
  'phase.c',
  'writer.c',
)
