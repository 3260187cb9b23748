plugin_sources += files(
  'gstcxbalance.c',
  'gstcxcaps.c',
  'gstcxerror.c',
  'gstcximage.c',
  'gstcxoutput.c',
  'gstcxpool.c',
  'gstcxpreset.c',
  'gstcxsettings.c',
  'gstcxsignal.c',
  'gstcxsoundstatus.c',
  'gstcxtbcmeta.c',
)
