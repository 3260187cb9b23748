lib_sources += files(
  'clipping.c',
  'measurement.c',
  'noise.c',
  'sound-meter.c',
)
