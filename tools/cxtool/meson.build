# The tool finds its library and its plugin under any prefix.
bindir = get_option('prefix') / get_option('bindir')
libdir = get_option('prefix') / get_option('libdir')
to_libdir = run_command('realpath', '-ms', '--relative-to', bindir, libdir, check: true).stdout().strip()

# FFmpeg 5.1 and later.
ffmpeg_deps = [
  dependency('libavformat', version: '>= 59.27'),
  dependency('libavcodec', version: '>= 59.37'),
  dependency('libavfilter', version: '>= 8.44'),
  dependency('libavutil', version: '>= 57.28'),
  dependency('libswresample', version: '>= 4.7'),
]

tool_sources = files(
  'list.c',
  'main.c',
  'play.c',
  'verify.c',
)
subdir('common')
subdir('decode')
subdir('inspect')
subdir('movie')
subdir('quality')
subdir('reader')
subdir('record')
subdir('sound')

clock_follower_source = files('sound/clock-follower.c')
drift_resampler_source = files('sound/drift-resampler.c')
cxtool = executable('cxtool', tool_sources,
  c_args: [
    '-DBUILT_PLUGIN="../../gst/libgstcx.so"',
    '-DINSTALLED_PLUGIN="@0@/gstreamer-1.0/libgstcx.so"'.format(to_libdir),
  ],
  dependencies: [cxav_dep, gst_deps, gst_app_dep, json_dep, ffmpeg_deps, dependency('flac', version: '>= 1.4'),
    dependency('libcrypto')],
  install: true,
  install_rpath: is_system_prefix ? '' : '$ORIGIN' / to_libdir)

install_man('cxtool.1')
install_data('cxtool.bash', rename: 'cxtool', install_dir: get_option('datadir') / 'bash-completion' / 'completions')
