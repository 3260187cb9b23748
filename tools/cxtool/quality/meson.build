tool_sources += files(
  'audit.c',
)
