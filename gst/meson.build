plugin_sources = files(
  'capture/gstcxaudiosrc.c',
  'capture/gstcxclock.c',
  'capture/gstcxdeviceprovider.c',
  'capture/gstcxlink.c',
  'capture/gstcxrawsrc.c',
  'capture/gstcxreport.c',
  'capture/gstcxsource.c',
  'capture/gstcxtssrc.c',
  'capture/gstcxvbisrc.c',
  'capture/gstcxvideocaps.c',
  'capture/gstcxvideosrc.c',
  'common/gstcxbalance.c',
  'common/gstcxcaps.c',
  'common/gstcxoutput.c',
  'common/gstcxsettings.c',
  'common/gstcxsignal.c',
  'common/gstcxtbcmeta.c',
  'decode/gstcxcomb.c',
  'decode/gstcxdecode.c',
  'decode/gstcxfieldfilter.c',
  'decode/gstcxfieldinput.c',
  'decode/gstcxpicturefilter.c',
  'decode/gstcxstatus.c',
  'decode/gstcxtbc.c',
  'encode/gstcxencode.c',
  'parse/gstcxdetect.c',
  'parse/gstcxsignalparse.c',
  'plugin.c',
)

plugin = shared_module('gstcx', plugin_sources,
  dependencies: [cxav_dep, gst_deps],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0')

plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir})
