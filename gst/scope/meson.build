plugin_sources += files(
  'gstcxscope.c',
)
