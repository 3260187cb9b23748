recorder = executable('cx-record', 'archive.c', 'record.c', 'source.c',
  dependencies: [gst_deps, gst_app_dep])
executable('check-card', 'check-card.c', dependencies: cxav_dep)
