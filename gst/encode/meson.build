plugin_sources += files(
  'gstcxencode.c',
  'gstcxsignalchoice.c',
)
