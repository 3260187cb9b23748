lib_sources += files(
  'affine.c',
  'axis.c',
  'colour.c',
  'enhancer.c',
  'fitter.c',
  'flicker.c',
  'frame.c',
  'image.c',
  'pixel-format.c',
  'procamp.c',
  'row-window.c',
  'scaler.c',
)
