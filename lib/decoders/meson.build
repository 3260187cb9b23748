lib_sources += files(
  'adv7188.c',
  'companion.c',
  'cx25840-sound.c',
  'cx25840.c',
  'firmware.c',
  'infrared.c',
  'port.c',
  'pulse-text.c',
  'tvp5040.c',
)
