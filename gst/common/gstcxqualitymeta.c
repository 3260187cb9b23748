#include "common/gstcxqualitymeta.h"

#include <gst/audio/audio.h>

#define META_NAME "GstCxQualityMeta"
#define DIGITAL_SILENCE 127 /* in a GstAudioLevelMeta */

#define AT(member) offsetof (CxavMeasurement, member)

static const struct {
  const char *name;
  gsize offset;
} figures[] = {
  { "missed-syncs", AT (missed_syncs) },
  { "snr", AT (snr) },
  { "jitter", AT (jitter) },
  { "bits", AT (bits) },
  { "level", AT (level) },
  { "blanking", AT (blanking) },
  { "clipped-low", AT (clipped_low) },
  { "clipped-high", AT (clipped_high) },
  { "darkest", AT (darkest) },
  { "brightest", AT (brightest) },
  { "burst", AT (burst) },
  { "dropouts", AT (dropouts) },
  { "dropout-lines", AT (dropout_lines) },
  { "head", AT (head) },
  { "rf-level", AT (rf_level) },
  { "rf-flatness", AT (rf_flatness) },
  { "cnr", AT (cnr) },
};

#define FIGURE(measured, index) G_STRUCT_MEMBER (double, measured, figures[index].offset)

static const char *const field_names[] = { "first", "second" };

static gpointer
register_meta (gpointer unused)
{
  static const char *tags[] = { NULL };

  return (gpointer) gst_meta_register_custom (META_NAME, tags, NULL, NULL, NULL);
}

static GstStructure *
add_structure (GstBuffer *buffer)
{
  static GOnce once = G_ONCE_INIT;

  g_once (&once, register_meta, NULL);
  return gst_custom_meta_get_structure (gst_buffer_add_custom_meta (buffer, META_NAME));
}

static GstStructure *
describe (const CxavMeasurement *measured)
{
  GstStructure *field =
      gst_structure_new ("cx-field", "signal", G_TYPE_BOOLEAN, measured->signal, NULL);

  for (gsize i = 0; i < G_N_ELEMENTS (figures); i++) {
    GValue value = G_VALUE_INIT;

    if (!isfinite (FIGURE (measured, i)))
      continue;
    g_value_set_double (g_value_init (&value, G_TYPE_DOUBLE), FIGURE (measured, i));
    gst_structure_take_value (field, figures[i].name, &value);
  }
  return field;
}

void
gst_cx_quality_meta_add (GstBuffer *buffer, const CxavMeasurements *measured)
{
  GstStructure *structure = add_structure (buffer);

  for (int i = 0; i < MIN (measured->count, 2); i++) {
    GValue value = G_VALUE_INIT;

    g_value_take_boxed (g_value_init (&value, GST_TYPE_STRUCTURE), describe (&measured->fields[i]));
    gst_structure_take_value (structure, field_names[i], &value);
  }
}

CxavMeasurement
gst_cx_quality_meta_get (GstBuffer *buffer)
{
  GstCustomMeta *meta = gst_buffer_get_custom_meta (buffer, META_NAME);
  const GValue *first =
      meta ? gst_structure_get_value (gst_custom_meta_get_structure (meta), field_names[0]) : NULL;
  CxavMeasurement measured = cxav_measurement_unknown (FALSE);

  if (!first || !GST_VALUE_HOLDS_STRUCTURE (first) || !gst_value_get_structure (first))
    return measured;
  gst_structure_get_boolean (gst_value_get_structure (first), "signal", &measured.signal);
  for (gsize i = 0; i < G_N_ELEMENTS (figures); i++)
    gst_structure_get_double (gst_value_get_structure (first), figures[i].name,
                              &FIGURE (&measured, i));
  return measured;
}

void
gst_cx_measurement_merge (CxavMeasurement *measured, const CxavMeasurement *better)
{
  for (gsize i = 0; i < G_N_ELEMENTS (figures); i++) {
    if (isfinite (FIGURE (better, i)))
      FIGURE (measured, i) = FIGURE (better, i);
  }
}

void
gst_cx_quality_meta_add_sound (GstBuffer *buffer, CxavPcmFormat format, int n_channels)
{
  const gsize size = (gsize) n_channels * (format == CXAV_PCM_S16 ? 2 : 4);
  CxavSoundLevels levels;
  GstMapInfo map;

  if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
    return;
  levels = cxav_measure_sound (map.data, format, (int) (map.size / size), n_channels);
  gst_buffer_unmap (buffer, &map);
  gst_structure_set (add_structure (buffer), "level", G_TYPE_DOUBLE, levels.level, "quietest",
                     G_TYPE_DOUBLE, levels.quietest, "peak", G_TYPE_DOUBLE, levels.peak, "clipped",
                     G_TYPE_DOUBLE, levels.clipped, "silent", G_TYPE_BOOLEAN,
                     levels.level < CXAV_SILENCE, NULL);
  gst_buffer_add_audio_level_meta (
      buffer,
      levels.peak > CXAV_SOUND_FLOOR ? (guint8) lround (MAX (-levels.level, 0)) : DIGITAL_SILENCE,
      FALSE);
}
