lib_sources += files(
  'burst.c',
  'colour-lock.c',
  'porch.c',
  'secam.c',
)
