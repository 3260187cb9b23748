tool_sources += files(
  'byte-reader.c',
  'capture-source.c',
  'flac-tags.c',
  'input.c',
  'sound-reader-ffmpeg.c',
  'sound-reader-flac.c',
  'sound-reader-s24.c',
  'sound-reader-wav.c',
  'sound-reader.c',
)
