lib_sources += files(
  'conditioner.c',
  'encoder.c',
  'line-plan.c',
  'modulator.c',
  'sampler.c',
  'secam-carrier.c',
  'signal-format.c',
)
