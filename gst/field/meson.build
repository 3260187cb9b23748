plugin_sources += files(
  'gstcxfieldfilter.c',
  'gstcxfieldinput.c',
  'gstcxstatus.c',
)
