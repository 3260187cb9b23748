lib_sources += files(
  'encoder-chip.c',
  'mode.c',
  'registers.c',
  'rom.c',
  'solver.c',
)
