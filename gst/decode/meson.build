plugin_sources += files(
  'gstcxcapturedec.c',
  'gstcxcomb.c',
  'gstcxdecode.c',
  'gstcxfieldfilter.c',
  'gstcxfieldinput.c',
  'gstcxloom.c',
  'gstcxpicturefilter.c',
  'gstcxstatus.c',
  'gstcxtbc.c',
)
