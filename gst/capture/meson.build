plugin_sources += files(
  'gstcxaudiosrc.c',
  'gstcxcardname.c',
  'gstcxclock.c',
  'gstcxdeviceprovider.c',
  'gstcxlink.c',
  'gstcxrawsrc.c',
  'gstcxreport.c',
  'gstcxsource.c',
  'gstcxtssrc.c',
  'gstcxvbisrc.c',
  'gstcxvideocaps.c',
  'gstcxvideosrc.c',
)
