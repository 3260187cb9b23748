plugin_sources += files(
  'gstcxaudioproc.c',
  'gstcxaudiosink.c',
  'gstcxsifdec.c',
  'gstcxsifenc.c',
  'gstcxsoundcoder.c',
)
