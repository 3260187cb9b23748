/* The MD5 (RFC 1321) of several messages of one length at once. Each step of MD5 waits for the one
 * before, so one message leaves most of a core idle. */
#pragma once

#include <glib.h>

#define MD5_LANES 8
#define MD5_BLOCK 64 /* bytes */

typedef struct {
  guint32 state[4][MD5_LANES];
  guint8 rest[MD5_LANES][MD5_BLOCK]; /* the bytes after the last whole block */
  guint64 size;                      /* of each message so far */
} Md5Lanes;

void md5_lanes_init (Md5Lanes *md5);
void md5_lanes_put (Md5Lanes *md5, const guint8 *const bytes[MD5_LANES], gsize size);
void md5_lanes_finish (Md5Lanes *md5, guint8 sums[MD5_LANES][16]);
