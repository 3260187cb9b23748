#include "reader/flac-tags.h"

static void
add_number (GStrvBuilder *tags, const char *name, guint64 number)
{
  g_autofree char *tag = g_strdup_printf ("%s=%" G_GUINT64_FORMAT, name, number);

  g_strv_builder_add (tags, tag);
}

void
flac_tags_add_capture (GStrvBuilder *tags, int rate, guint64 n_samples)
{
  add_number (tags, "RF_SAMPLE_RATE", rate);
  add_number (tags, "RF_SAMPLE_RATE_KHZ", flac_tags_header_rate (rate));
  if (n_samples > 0)
    add_number (tags, "RF_TOTAL_SAMPLES", n_samples);
}
