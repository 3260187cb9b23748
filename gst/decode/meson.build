plugin_sources += files(
  'gstcxcapturedec.c',
  'gstcxcomb.c',
  'gstcxdecode.c',
  'gstcxloom.c',
  'gstcxpicturefilter.c',
  'gstcxtbc.c',
)
