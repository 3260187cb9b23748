tool_sources += files(
  'batch.c',
  'capture-sounds.c',
  'decode.c',
  'join.c',
  'master-data.c',
  'master.c',
  'outputs.c',
  'soundtrack.c',
  'span.c',
  'tbc-file.c',
  'time-code-search.c',
)
