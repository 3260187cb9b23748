plugin_sources += files(
  'gstcxlineinput.c',
  'gstcxscc.c',
  'gstcxsccenc.c',
  'gstcxsccparse.c',
  'gstcxvbicaps.c',
  'gstcxvbidec.c',
  'gstcxvbienc.c',
  'gstcxvbiforms.c',
  'gstcxvbimetas.c',
  'gstcxvbinotes.c',
  'gstcxvbipads.c',
)
