audit_sources = files(
  'audit.c',
  'events.c',
  'figures.c',
  'gallery.c',
  'picture-meter.c',
  'pixels.c',
  'series.c',
  'thumbnail.c',
  'troubles.c',
)
tool_sources += audit_sources + files(
  'html.c',
  'page.c',
  'plots.c',
  'report-command.c',
)
