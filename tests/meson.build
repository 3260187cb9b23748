unit_tests = {
  'elements': [gst_deps, dependency('gstreamer-check-1.0', version: gst_version),
    dependency('gstreamer-controller-1.0', version: gst_version)],
  'kernels': [],
  'library': [],
}

foreach name, extra_deps : unit_tests
  test(name,
    executable('test-' + name, 'unit' / name + '.c', 'unit/red-signal.c',
      dependencies: [cxav_dep, extra_deps]),
    env: {'GST_PLUGIN_PATH': plugin_dir},
    depends: plugin,
    protocol: 'tap',
    timeout: 300)
endforeach
