gst_test_deps = [gst_deps, gst_app_dep, dependency('gstreamer-check-1.0', version: gst_version),
  dependency('gstreamer-controller-1.0', version: gst_version)]
zvbi_dep = dependency('zvbi-0.2', required: false, disabler: true)
umockdev_dep = dependency('umockdev-1.0', required: false, disabler: true)
promises_dep = declare_dependency(
  compile_args: ['-DSOURCES="@0@"'.format(meson.project_source_root()), '-DTOOL="@0@"'.format(cxtool.full_path())])

# Name: more sources, more dependencies.
unit_tests = {
  'abuse': [['unit/tsan-glib.c'], gst_deps],
  'applications': [['unit/live.c', 'unit/tsan-glib.c'], gst_test_deps],
  'audit': [[audit_sources, '../tools/cxtool/common/report.c'],
    [gst_deps, json_dep, ffmpeg_deps, declare_dependency(include_directories: '../tools/cxtool')]],
  'boards': [['unit/bench.c'], []],
  'companions': [[], []],
  'controls': [[], [gst_deps, promises_dep]],
  'clock-follower': [[clock_follower_source], [declare_dependency(include_directories: '../tools/cxtool')]],
  'devices': [['unit/live.c', 'unit/mock-cx88.c', 'unit/mock-machine.c'], [gst_test_deps, umockdev_dep]],
  'driver': [['unit/bench.c'], [zvbi_dep]],
  'elements': [[], gst_test_deps],
  'drift-resampler': [[drift_resampler_source], [gst_deps, declare_dependency(include_directories: '../tools/cxtool')]],
  'interface': [[], [gst_deps, promises_dep]],
  'kernels': [[], []],
  'library': [[], []],
  'measurements': [[], [gst_deps, gst_app_dep]],
  'model': [[], []],
  'playback': [['unit/player.c', 'unit/tsan-glib.c'], gst_deps],
  'public': [[], []],
  'rf': [['unit/tsan-glib.c'], []],
  'rf-kernels': [[], []],
  'row-kernels': [[], []],
  'tile-kernels': [[], []],
  'tv-chip': [[], []],
  'sources': [['unit/live.c', 'unit/tsan-glib.c'], gst_test_deps],
}

# Tests of the library's insides link its objects, so that it need not export their functions.
# They cannot load the plugin, which would bring a second copy.
inside_tests = ['boards', 'companions', 'driver', 'kernels', 'library', 'model',
  'rf', 'rf-kernels', 'row-kernels', 'tile-kernels', 'tv-chip']
inside_dep = declare_dependency(
  link_with: [static_library('cxav-inside', objects: cxav.extract_all_objects(recursive: false)), kernel_libs],
  include_directories: [cxav_include, hw_include],
  dependencies: cxav_deps)

foreach name, parts : unit_tests
  test_env = {'GST_PLUGIN_PATH': plugin_dir}
  if name == 'devices'
    test_env += {'LD_PRELOAD': 'libumockdev-preload.so.0'}
  endif
  test(name,
    executable('test-' + name, 'unit' / name + '.c', 'unit/red-signal.c', parts[0],
      dependencies: [name in inside_tests ? inside_dep : cxav_dep, parts[1]],
      export_dynamic: true),
    env: test_env,
    depends: plugin,
    protocol: 'tap',
    timeout: 300)
endforeach

executable('write-frames', 'unit/write-frames.c', dependencies: cxav_dep)
# test_tv_tables.py calls these, which the library does not export.
tv_modes = []
foreach name : ['mode', 'registers', 'rom', 'solver']
  tv_modes += '../lib/chips/cx25874' / name + '.c'
endforeach
shared_module('tv-modes', tv_modes, dependencies: cxav_dep)
shared_module('late-error', 'unit/late-error.c')
shared_module('mock-clockgen', 'unit/mock-clockgen.c')
shared_module('mock-slow-flac', 'unit/mock-slow-flac.c', dependencies: dependency('flac').partial_dependency(compile_args: true))
shared_module('slow-caller', 'unit/slow-caller.c', dependencies: gst_deps)

subdir('vm')
subdir('fuzz')
