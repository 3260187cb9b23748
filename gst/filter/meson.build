plugin_sources += files(
  'gstcxenhance.c',
  'gstcxflicker.c',
  'gstcximagefilter.c',
  'gstcxoverscan.c',
  'gstcxprocamp.c',
  'gstcxscale.c',
)
