lib_sources += files(
  'painter.c',
  'plan-controls.c',
  'plan-mode.c',
  'tv-out.c',
)
