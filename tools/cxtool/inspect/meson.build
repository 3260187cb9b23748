tool_sources += files(
  'findings.c',
  'hifi-findings.c',
  'inspect.c',
  'rf-findings.c',
  'snapshot.c',
)
