#include "movie/captions.h"

#include "common/tool.h"
#include "formats/scc.h"

#include <errno.h>
#include <gst/video/video.h>
#include <libavutil/intreadwrite.h>
#include <string.h>
#include <unistd.h>

#define TRIPLET 3
#define FIRST_FIELD 0x80
#define ATOM_SIZE 10 /* bytes: a 4-byte size, a 4-byte name and one caption pair */
#define ENDING "\r\n\r\n"

struct SccFile {
  char *path;
  const Output *video;
  Log *log;
  Output *output; /* NULL before the first caption */
  off_t size;     /* bytes, not counting ENDING, which the next caption overwrites */
  CxavSccWriter writer;
};

const guint8 *
captions_find_pair (GstBuffer *frame, gboolean first_field)
{
  const GstVideoCaptionMeta *meta = frame ? gst_buffer_get_video_caption_meta (frame) : NULL;

  for (gsize at = 0; meta && at + TRIPLET <= meta->size; at += TRIPLET) {
    if (((meta->data[at] & FIRST_FIELD) != 0) == first_field)
      return meta->data + at + 1;
  }
  return NULL;
}

static void
write_atom (guint8 *atom, const char name[4], const guint8 pair[2])
{
  AV_WB32 (atom, ATOM_SIZE);
  memcpy (atom + 4, name, 4);
  memcpy (atom + 8, pair, 2);
}

AVPacket *
captions_pack (GstBuffer *frame)
{
  static const guint8 idle[2] = { CXAV_CAPTION_IDLE, CXAV_CAPTION_IDLE };
  const guint8 *first = captions_find_pair (frame, TRUE),
               *second = captions_find_pair (frame, FALSE);
  AVPacket *packet = av_packet_alloc ();

  if (av_new_packet (packet, second ? 2 * ATOM_SIZE : ATOM_SIZE) < 0)
    g_error ("Out of memory");
  packet->flags = AV_PKT_FLAG_KEY;
  write_atom (packet->data, "cdat", first ? first : idle);
  if (second)
    write_atom (packet->data + ATOM_SIZE, "cdt2", second);
  return packet;
}

void
captions_attach (GstBuffer *frame, const guint8 *first, const guint8 *second)
{
  guint8 triplets[2 * TRIPLET] = { FIRST_FIELD, first[0], first[1] };

  if (second)
    memcpy (triplets + TRIPLET + 1, second, 2);
  gst_buffer_add_video_caption_meta (frame, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, triplets,
                                     second ? 2 * TRIPLET : TRIPLET);
}

void
captions_unpack (GstBuffer *frame, const guint8 *sample, gsize size)
{
  const guint8 *second = sample + ATOM_SIZE;

  if (size >= ATOM_SIZE && memcmp (sample + 4, "cdat", 4) == 0)
    captions_attach (
        frame, sample + 8,
        size >= 2 * (gsize) ATOM_SIZE && memcmp (second + 4, "cdt2", 4) == 0 ? second + 8 : NULL);
}

SccFile *
scc_file_new (const char *path, const Output *video, Log *log)
{
  SccFile *file = g_new0 (SccFile, 1);

  file->path = g_strdup (path);
  file->video = video;
  file->log = log;
  return file;
}

static gboolean
put_pair (SccFile *file, guint64 frame, const guint8 pair[2], GError **error)
{
  g_autoptr (GString) text = g_string_new (NULL);

  cxav_scc_write (&file->writer, frame, TRUE, pair, text);
  if (text->len == 0)
    return TRUE;
  if (!file->output) {
    file->output = output_open (file->path, FALSE, error);
    if (!file->output || !output_begin (file->output, error))
      return FALSE;
    log_note_sidecar (file->log, file->video->path, "captions", file->path);
    g_string_prepend (text, CXAV_SCC_HEADER);
  }
  g_string_append (text, ENDING);
  errno = ENOSPC;
  if (pwrite (file->output->fd, text->str, text->len, file->size) != (gssize) text->len)
    return output_fail (file->output, g_strerror (errno), error);
  file->size += (off_t) (text->len - strlen (ENDING));
  return TRUE;
}

guint64
scc_frame_at (GstClockTime time)
{
  return gst_util_uint64_scale_round (time, 30, 1001 * GST_MSECOND);
}

gboolean
scc_file_put (SccFile *file, GstBuffer *frame, GstClockTime time, GError **error)
{
  const guint8 *pair = captions_find_pair (frame, TRUE);

  return !pair || put_pair (file, scc_frame_at (time), pair, error);
}

GArray *
scc_read (const char *path, GError **error)
{
  g_autofree char *text = NULL;
  GArray *pairs;
  gsize length;

  if (!g_file_get_contents (path, &text, &length, error))
    return NULL;
  pairs = cxav_scc_parse (text, length, 0, NULL, error);
  if (!pairs)
    g_prefix_error (error, "%s: ", path);
  return pairs;
}

gboolean
scc_file_append (SccFile *file, const char *path, GstClockTime time, GError **error)
{
  g_autoptr (GArray) pairs = scc_read (path, error);

  if (!pairs)
    return FALSE;
  for (guint i = 0; i < pairs->len; i++) {
    const CxavSccPair *pair = &g_array_index (pairs, CxavSccPair, i);

    if (!put_pair (file, scc_frame_at (time) + pair->frame, pair->bytes, error))
      return FALSE;
  }
  return TRUE;
}

gboolean
scc_file_sync (const SccFile *file, GError **error)
{
  return !file->output || output_sync (file->output, error);
}

const char *
scc_file_path (const SccFile *file)
{
  return file->output ? file->path : NULL;
}

void
scc_file_free (SccFile *file)
{
  g_clear_pointer (&file->output, output_free);
  g_free (file->path);
  g_free (file);
}
