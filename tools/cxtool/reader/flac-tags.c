#include "reader/flac-tags.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* NO_COUNT is a placeholder of the same length, which the count overwrites at the end. */
#define NO_COUNT "RF_TOTAL_UNKNOWN=000000000000000"
#define COUNT_FORMAT "RF_TOTAL_SAMPLES=%015" G_GUINT64_FORMAT

#define HEADER_SIZE 1024 /* bytes at the start of the file that hold the tags */

GstTagList *
flac_tags_new (int rate)
{
  g_autofree char *hertz = g_strdup_printf ("RF_SAMPLE_RATE=%d", rate);
  g_autofree char *kilohertz = g_strdup_printf ("RF_SAMPLE_RATE_KHZ=%d", (rate + 500) / 1000);

  return gst_tag_list_new (GST_TAG_EXTENDED_COMMENT, hertz, GST_TAG_EXTENDED_COMMENT, kilohertz,
                           GST_TAG_EXTENDED_COMMENT, NO_COUNT, NULL);
}

gboolean
flac_tags_set_count (const Output *output, guint64 n_samples, GError **error)
{
  char header[HEADER_SIZE] = { 0 }, count[sizeof NO_COUNT];
  const gssize length = g_snprintf (count, sizeof count, COUNT_FORMAT, n_samples);
  const char *place = pread (output->fd, header, sizeof header, 0) > 0
                          ? memmem (header, sizeof header, NO_COUNT, length)
                          : NULL;

  if (place && pwrite (output->fd, count, length, place - header) != length)
    return output_fail (output, g_strerror (errno), error);
  return output_sync (output, error);
}
