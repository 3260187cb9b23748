lib_sources += files(
  'comb.c',
  'components.c',
  'decimator.c',
  'demodulator.c',
  'inspector.c',
  'levels.c',
  'render-queue.c',
  'separator.c',
  'shaper.c',
)
