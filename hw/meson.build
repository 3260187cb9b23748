hw_include = include_directories('.')
hw_deps = [dependency('gudev-1.0')]
hw_sources = files(
  'boards.c',
  'bus/cxadc.c',
  'bus/discovery.c',
  'bus/node.c',
  'bus/v4l2.c',
  'bus/v4l2-queue.c',
  'bus/vfio.c',
  'open.c',
  'virtual/model.c',
  'virtual/model-decoder.c',
  'virtual/model-dma.c',
  'virtual/model-front-end.c',
  'virtual/model-i2c.c',
  'virtual/model-ports.c',
  'virtual/options.c',
  'virtual/virtual-card.c',
)

install_data('70-gst-cx.rules', install_dir: get_option('prefix') / 'lib/udev/rules.d')
