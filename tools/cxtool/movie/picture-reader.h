/* Decodes the pictures of a Matroska, MOV, MP4 or Y4M file, and goes on past damage. */
#pragma once

#include "common/ffmpeg.h"

typedef struct {
  char *path;
  AVFormatContext *format;
  AVStream *stream;
  AVCodecContext *decoder;
  AVRational rate; /* pictures a second */
  gboolean has_crcs;

  /* If set, these are told of each packet of `text`, and of each picture whose packet fails its CRC
   * or cannot be decoded. Times are in nanoseconds from the first picture. */
  AVStream *text;
  void (*take_text) (const AVPacket *packet, gpointer data);
  void (*take_damage) (gint64 time, gpointer data);
  gpointer data;
} PictureReader;

PictureReader *picture_reader_open (const char *path, GError **error);
void picture_reader_free (PictureReader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (PictureReader, picture_reader_free)

/* The next picture, whose `pts` is in nanoseconds. NULL at the end, or with an error if the file
 * cannot be read on. */
AVFrame *picture_reader_next (PictureReader *reader, GError **error);

/* To the last key frame at or before `time`, in nanoseconds. */
gboolean picture_reader_seek (PictureReader *reader, gint64 time);
