#include "captions.h"

#include "paths.h"
#include "tool.h"
#include "vbi/scc.h"

#include <errno.h>
#include <gst/video/video.h>
#include <string.h>
#include <unistd.h>

#define TRIPLET 3
#define FIRST_FIELD 0x80
#define LINE_21 (FIRST_FIELD | 12) /* counted from line 9 */
#define ENDING "\r\n\r\n"

struct SccFile {
  char *wanted, *path;
  gboolean replace, failed;
  int fd;
  off_t size; /* without the ending */
  CxavSccWriter writer;
};

GstBuffer *
captions_of (GstBuffer *frame)
{
  static const guint8 idle[TRIPLET] = { LINE_21, CXAV_CAPTION_IDLE, CXAV_CAPTION_IDLE };
  const GstVideoCaptionMeta *meta = gst_buffer_get_video_caption_meta (frame);
  const gboolean has_data = meta && meta->size >= TRIPLET;
  const gsize size = has_data && meta->size >= sizeof (guint8[2][TRIPLET]) ? 2 * TRIPLET : TRIPLET;
  guint8 bytes[4][TRIPLET] = { 0 };
  GstBuffer *buffer;

  memcpy (bytes, has_data ? meta->data : idle, size);
  /* qtmux 1.22 reads the second triplet at the place of a fourth, past the buffer's end. */
  memcpy (bytes[3], bytes[1], TRIPLET);
  buffer = gst_buffer_new_memdup (bytes, sizeof bytes);
  gst_buffer_set_size (buffer, (gssize) size);
  GST_BUFFER_PTS (buffer) = GST_BUFFER_PTS (frame);
  GST_BUFFER_DURATION (buffer) = GST_BUFFER_DURATION (frame);
  return buffer;
}

SccFile *
scc_file_new (const char *recording, gboolean replace)
{
  SccFile *file = g_new0 (SccFile, 1);

  file->wanted = path_with_ending (recording, ".scc");
  file->replace = replace;
  file->fd = -1;
  return file;
}

static gboolean
append (SccFile *file, GString *text, GError **error)
{
  if (file->fd < 0) {
    file->fd = path_create (file->wanted, file->replace, &file->path, error);
    g_string_prepend (text, CXAV_SCC_HEADER);
  }
  if (file->fd < 0)
    return FALSE;
  g_string_append (text, ENDING);
  errno = ENOSPC;
  if (pwrite (file->fd, text->str, text->len, file->size) != (gssize) text->len)
    return tool_fail (error, OUTPUT, "%s: %s.", file->path, g_strerror (errno));
  file->size += (off_t) (text->len - strlen (ENDING));
  return TRUE;
}

gboolean
scc_file_put (SccFile *file, GstBuffer *frame, GError **error)
{
  const GstVideoCaptionMeta *meta = gst_buffer_get_video_caption_meta (frame);
  const guint64 number =
      gst_util_uint64_scale_round (GST_BUFFER_PTS (frame), 30, 1001 * GST_MSECOND);
  g_autoptr (GString) text = NULL;

  if (!meta || file->failed)
    return TRUE;
  text = g_string_new (NULL);
  for (gsize at = 0; at + TRIPLET <= meta->size; at += TRIPLET) {
    if (meta->data[at] & FIRST_FIELD)
      cxav_scc_write (&file->writer, number, TRUE, meta->data + at + 1, text);
  }
  file->failed = text->len > 0 && !append (file, text, error);
  return !file->failed;
}

const char *
scc_file_path (const SccFile *file)
{
  return file->fd >= 0 ? file->path : NULL;
}

void
scc_file_free (SccFile *file)
{
  if (file->fd >= 0)
    close (file->fd);
  g_free (file->wanted);
  g_free (file->path);
  g_free (file);
}
