tool_sources += files(
  'console.c',
  'file-set.c',
  'log.c',
  'options.c',
  'output.c',
  'paths.c',
  'pipeline.c',
  'report.c',
  'tool.c',
  'writer.c',
)
