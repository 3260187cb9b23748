plugin_sources += files(
  'gstcxlocation.c',
  'gstcxtbcsink.c',
  'gstcxtbcsrc.c',
)
