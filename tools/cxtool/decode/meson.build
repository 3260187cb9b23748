tool_sources += files(
  'capture-sounds.c',
  'decode.c',
  'join.c',
  'soundtrack.c',
  'tbc-file.c',
)
