tool_sources += files(
  'gain-meter.c',
  'gain.c',
  'preview.c',
  'raw-file.c',
  'record.c',
  'survey.c',
)
