lib_sources += files(
  'cleaner.c',
  'comb-3d.c',
  'dropouts.c',
  'model.c',
)
