/* The MD5 of pictures as FFmpeg's framemd5 takes it, worked out on other threads. */
#pragma once

#include "common/ffmpeg.h"

typedef struct {
  guint8 md5[16];
  int size; /* of the picture, in bytes */
} PictureSum;

/* At once, on this thread. */
PictureSum picture_sum_of (const AVFrame *picture);

typedef struct PictureHasher PictureHasher;

PictureHasher *picture_hasher_new (void);
void picture_hasher_free (PictureHasher *hasher);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (PictureHasher, picture_hasher_free)

/* Keeps a reference to the picture, and waits only if many are in work. Returns how many of the
 * first pictures have their sums. */
gint64 picture_hasher_put (PictureHasher *hasher, const AVFrame *picture);

/* Waits for the sum of a picture, counted from 0, which must be one of the last 64. Pictures are
 * hashed eight at a time, until a caller asks for one whose batch is not full. From then on each
 * starts at once, which costs more and waits less. */
PictureSum picture_hasher_get (PictureHasher *hasher, gint64 number);
