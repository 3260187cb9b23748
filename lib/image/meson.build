lib_sources += files(
  'axis.c',
  'colour.c',
  'enhancer.c',
  'fitter.c',
  'flicker.c',
  'frame.c',
  'image.c',
  'pixel-format.c',
  'procamp.c',
  'scaler.c',
)
