plugin_sources += files(
  'gstcxtvreport.c',
  'gstcxtvsink.c',
)
