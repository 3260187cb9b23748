#include "quality/audit.h"

#include "common/report.h"

struct Audit {
  int rate_n, rate_d;
  Log *log;
  gint64 n_frames, n_dropped;
  gint64 sound_peak;
};

Audit *
audit_new (int rate_n, int rate_d, Log *log)
{
  return g_memdup2 (&(Audit){ rate_n, rate_d, .log = log }, sizeof (Audit));
}

void
audit_free (Audit *audit)
{
  g_free (audit);
}

void
audit_put_frame (Audit *audit, GstSample *frame)
{
  audit->n_frames++;
  audit->n_dropped += !frame;
}

void
audit_put_sound (Audit *audit, G_GNUC_UNUSED int track, const gint32 *interleaved, int n_samples,
                 int n_channels)
{
  for (int i = 0; i < n_samples * n_channels; i++)
    audit->sound_peak = MAX (audit->sound_peak, ABS ((gint64) interleaved[i]));
}

JsonObject *
audit_describe (Audit *audit)
{
  JsonObject *described = json_object_new ();

  json_object_set_int_member (described, "frames", audit->n_frames);
  json_object_set_int_member (described, "dropped-frames", audit->n_dropped);
  report_set_number (described, "sound-peak", (double) audit->sound_peak / G_MAXINT32, 4);
  return described;
}

static gint64
read_count (JsonObject *object, const char *name)
{
  JsonNode *node = object ? json_object_get_member (object, name) : NULL;

  return node && json_node_get_value_type (node) == G_TYPE_INT64
             ? CLAMP (json_node_get_int (node), 0, G_MAXINT32)
             : 0;
}

void
audit_append (Audit *audit, JsonObject *described)
{
  audit->n_frames += read_count (described, "frames");
  audit->n_dropped += read_count (described, "dropped-frames");
}

void
audit_conclude (G_GNUC_UNUSED Audit *audit, G_GNUC_UNUSED const char *path, JsonObject *entry)
{
  report_list (entry, "attention");
}
