tool_sources += files(
  'checksum.c',
  'console.c',
  'file-set.c',
  'log.c',
  'manifest.c',
  'options.c',
  'output.c',
  'paths.c',
  'pipeline.c',
  'report.c',
  'tool.c',
  'writer.c',
)
