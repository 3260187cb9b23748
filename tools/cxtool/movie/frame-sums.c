#include "movie/frame-sums.h"

#include "common/file-set.h"
#include "common/tool.h"
#include "movie/picture-reader.h"

#include <errno.h>
#include <unistd.h>

#define ASPECT_START "#sar 0: "
#define MAX_LINE 256
#define N_COLUMNS 6
#define MAX_HEADER 1024 /* bytes */

gboolean
frame_sums_open (FrameSums *sums, const char *video, const FrameSumsHeader *header, GError **error)
{
  g_autofree char *path = g_strconcat (video, FRAME_SUMS_ENDING, NULL);
  g_autofree char *text = g_strdup_printf (
      "#format: frame checksums\n#version: 2\n#hash: MD5\n#software: cxtool " CXAV_VERSION "\n"
      "#tb 0: %d/%d\n#media_type 0: video\n#codec_id 0: rawvideo\n#dimensions 0: "
      "%dx%d\n" ASPECT_START "%d/%d\n#stream#, dts,        pts, duration,     size, hash\n",
      header->rate.den, header->rate.num, header->width, header->height, header->pixel_aspect.num,
      header->pixel_aspect.den);

  *sums = (FrameSums){ .output = output_open (path, FALSE, error) };
  return sums->output && output_begin (sums->output, error) &&
         output_write (sums->output, text, strlen (text), error);
}

gboolean
frame_sums_put (FrameSums *sums, PictureSum sum, GError **error)
{
  g_autoptr (GString) line = g_string_new (NULL);

  g_string_printf (line, "0, %10" G_GINT64_FORMAT ", %10" G_GINT64_FORMAT ", %8d, %8d, ",
                   sums->count, sums->count, 1, sum.size);
  for (gsize i = 0; i < sizeof sum.md5; i++)
    g_string_append_printf (line, "%02x", sum.md5[i]);
  g_string_append_c (line, '\n');
  sums->count++;
  return output_write (sums->output, line->str, line->len, error);
}

gboolean
frame_sums_put_decoded (FrameSums *sums, const char *video, GError **error)
{
  g_autoptr (PictureReader) reader = picture_reader_open (video, error);
  g_autoptr (PictureHasher) hasher = picture_hasher_new ();
  const gint64 first = sums->count;
  GError *fault = NULL;

  for (gint64 n_put = 0, n_done; reader; n_put++) {
    g_autoptr (AVFrame) picture = picture_reader_next (reader, &fault);

    n_done = picture ? picture_hasher_put (hasher, picture) : n_put;
    while (!fault && sums->count - first < n_done)
      frame_sums_put (sums, picture_hasher_get (hasher, sums->count - first), &fault);
    if (fault)
      g_propagate_error (error, fault);
    if (fault || !picture)
      return !fault;
  }
  return FALSE;
}

gboolean
frame_sums_put_listed (FrameSums *sums, const char *video, gint64 count, GError **error)
{
  g_autoptr (FILE) list = frame_sums_read (video);
  PictureSum sum;

  while (list && frame_sums_next (list, &sum))
    count--;
  if (!list || count != 0 || fseek (list, 0, SEEK_SET) != 0)
    return frame_sums_put_decoded (sums, video, error);
  while (frame_sums_next (list, &sum)) {
    if (!frame_sums_put (sums, sum, error))
      return FALSE;
  }
  return TRUE;
}

/* The usual aspects are all written in five characters. For any other the header stays. */
gboolean
frame_sums_set_aspect (FrameSums *sums, AVRational pixel_aspect, GError **error)
{
  g_autofree char *text = g_strdup_printf ("%d/%d", pixel_aspect.num, pixel_aspect.den);
  const gssize length = (gssize) strlen (text);
  char head[MAX_HEADER + 1] = { 0 };
  const char *old =
      pread (sums->output->fd, head, MAX_HEADER, 0) > 0 ? strstr (head, ASPECT_START) : NULL;

  old = old ? old + strlen (ASPECT_START) : NULL;
  return !old || (gssize) strcspn (old, "\n") != length ||
         pwrite (sums->output->fd, text, length, old - head) == length ||
         output_fail (sums->output, g_strerror (errno), error);
}

void
frame_sums_clear (FrameSums *sums)
{
  g_clear_pointer (&sums->output, output_free);
}

FILE *
frame_sums_read (const char *video)
{
  g_autofree char *path = g_strconcat (video, FRAME_SUMS_ENDING, NULL);

  return g_file_test (path, G_FILE_TEST_IS_REGULAR) ? fopen (path, "re") : NULL;
}

static gboolean
parse_line (const char *line, PictureSum *sum)
{
  g_auto (GStrv) columns = g_strsplit (line, ",", N_COLUMNS);
  const char *hex = g_strv_length (columns) == N_COLUMNS ? g_strstrip (columns[N_COLUMNS - 1]) : "";

  if (strlen (hex) != 2 * sizeof sum->md5 || hex[strspn (hex, "0123456789abcdefABCDEF")])
    return FALSE;
  sum->size = (int) g_ascii_strtoll (columns[N_COLUMNS - 2], NULL, 10);
  for (gsize i = 0; i < sizeof sum->md5; i++)
    sum->md5[i] = g_ascii_xdigit_value (hex[2 * i]) << 4 | g_ascii_xdigit_value (hex[2 * i + 1]);
  return TRUE;
}

gboolean
frame_sums_next (FILE *list, PictureSum *sum)
{
  char line[MAX_LINE];

  while (fgets (line, sizeof line, list)) {
    if (!strchr (line, '#') && *g_strstrip (line))
      return parse_line (line, sum);
  }
  return FALSE;
}
