tool_sources += files(
  'clock-follower.c',
  'companions.c',
  'drift-resampler.c',
  'hifi-notes.c',
  'pcm-file.c',
  'rf-sound.c',
  'sound-file.c',
  'sound-fitter.c',
  'sound.c',
)
