hw_include = include_directories('.')
hw_deps = [dependency('gudev-1.0'), dependency('libdrm', version: '>= 2.4.114')]
hw_sources = files(
  'boards.c',
  'bus/cxadc.c',
  'bus/discovery.c',
  'bus/fbdev.c',
  'bus/i2c-dev.c',
  'bus/kms.c',
  'bus/node.c',
  'bus/v4l2-queue.c',
  'bus/v4l2.c',
  'bus/vfio.c',
  'open-tv.c',
  'open.c',
  'virtual/i2c-device.c',
  'virtual/model-decoder.c',
  'virtual/model-dma.c',
  'virtual/model-front-end.c',
  'virtual/model-i2c.c',
  'virtual/model-ports.c',
  'virtual/model.c',
  'virtual/options.c',
  'virtual/tv-chip.c',
  'virtual/tv-signal.c',
  'virtual/virtual-card.c',
  'virtual/virtual-tv.c',
)

install_data('70-gst-cx.rules', install_dir: get_option('prefix') / 'lib/udev/rules.d')
