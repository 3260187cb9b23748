plugin_sources += files(
  'gstcxirlink.c',
  'gstcxirsink.c',
  'gstcxirsrc.c',
)
