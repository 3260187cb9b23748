#include "quality/figures.h"

#include "decode/quality/sound-meter.h"

#include <math.h>

#define ONE_SIDED_DB 30

static const struct {
  const char *name;
  int digits;
  double scale; /* from the meta's member of that name; 0 if there is none */
} table[N_FIGURES] = {
  [FIGURE_SIGNAL] = { "signal", 2, 0 },
  [FIGURE_DROPPED] = { "dropped", 2, 0 },
  [FIGURE_MISSED_SYNCS] = { "missed-syncs", 2, 100 },
  [FIGURE_SNR] = { "snr", 1, 1 },
  [FIGURE_PICTURE_SNR] = { "picture-snr", 1, 0 },
  [FIGURE_JITTER] = { "jitter", 1, 1e9 },
  [FIGURE_LEVEL] = { "level", 1, 100 },
  [FIGURE_BLANKING] = { "blanking", 1, 100 },
  [FIGURE_CLIPPED_LOW] = { "clipped-low", 3, 100 },
  [FIGURE_CLIPPED_HIGH] = { "clipped-high", 3, 100 },
  [FIGURE_DARKEST] = { "darkest", 1, 100 },
  [FIGURE_BRIGHTEST] = { "brightest", 1, 100 },
  [FIGURE_CRUSHED] = { "crushed", 2, 0 },
  [FIGURE_BURST] = { "burst", 1, 100 },
  [FIGURE_DROPOUTS] = { "dropouts", 2, 1 },
  [FIGURE_DROPOUT_LINES] = { "dropout-lines", 2, 1 },
  [FIGURE_HEAD_1] = { "head-1", 1, 0 },
  [FIGURE_HEAD_2] = { "head-2", 1, 0 },
  [FIGURE_RF_FLATNESS] = { "rf-flatness", 1, 100 },
  [FIGURE_CNR] = { "cnr", 1, 1 },
  [FIGURE_RF_CLIPPED] = { "rf-clipped", 3, 0 },
  [SOUND_FIGURE (0, SOUND_LEVEL)] = { "sound-level", 1, 0 },
  [SOUND_FIGURE (0, SOUND_PEAK)] = { "sound-peak", 1, 0 },
  [SOUND_FIGURE (0, SOUND_CLIPPED)] = { "sound-clipped", 2, 0 },
  [SOUND_FIGURE (1, SOUND_LEVEL)] = { "sound-2-level", 1, 0 },
  [SOUND_FIGURE (1, SOUND_PEAK)] = { "sound-2-peak", 1, 0 },
  [SOUND_FIGURE (1, SOUND_CLIPPED)] = { "sound-2-clipped", 2, 0 },
};

const char *
figure_name (Figure figure)
{
  return table[figure].name;
}

int
figure_digits (Figure figure)
{
  return table[figure].digits;
}

Reading
reading_unknown (void)
{
  Reading reading;

  for (Figure figure = 0; figure < N_FIGURES; figure++)
    reading.figures[figure] = NAN;
  return reading;
}

static double
number_in (const GstStructure *field, const char *name)
{
  double number = NAN;

  gst_structure_get_double (field, name, &number);
  return number;
}

static Reading
read_field (const GstStructure *field)
{
  const double n_steps = exp2 (number_in (field, "bits"));
  const double rf_level = number_in (field, "rf-level");
  Reading reading = reading_unknown ();
  double *figures = reading.figures;
  gboolean signal = FALSE;

  gst_structure_get_boolean (field, "signal", &signal);
  figures[FIGURE_SIGNAL] = 100 * signal;
  for (Figure figure = 0; figure < N_FIGURES; figure++) {
    if (table[figure].scale != 0)
      figures[figure] = table[figure].scale * number_in (field, table[figure].name);
  }
  figures[FIGURE_STEPS] = figures[FIGURE_LEVEL] / 100 * n_steps;
  if (isnan (rf_level))
    return reading;
  /* RF clips alike at both ends, and bears more of it. */
  figures[FIGURE_RF_CLIPPED] = figures[FIGURE_CLIPPED_LOW] + figures[FIGURE_CLIPPED_HIGH];
  figures[FIGURE_CLIPPED_LOW] = figures[FIGURE_CLIPPED_HIGH] = NAN;
  figures[number_in (field, "head") == 2 ? FIGURE_HEAD_2 : FIGURE_HEAD_1] = 100 * rf_level;
  figures[FIGURE_RF_STEPS] = rf_level * n_steps;
  return reading;
}

int
readings_of_frame (GstBuffer *frame, Reading readings[2])
{
  static const char *const names[] = { "first", "second" };
  GstCustomMeta *meta = gst_buffer_get_custom_meta (frame, "GstCxQualityMeta");
  const gboolean is_gap = GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);
  int count = 0;

  for (int i = 0; meta && !is_gap && i < 2; i++) {
    const GValue *field = gst_structure_get_value (gst_custom_meta_get_structure (meta), names[i]);

    if (field && GST_VALUE_HOLDS_STRUCTURE (field))
      readings[count++] = read_field (gst_value_get_structure (field));
  }
  if (count > 0)
    return count;
  readings[0] = reading_unknown ();
  readings[0].figures[FIGURE_SIGNAL] = is_gap ? 0 : 100;
  return 1;
}

Reading
reading_of_sound (int track, const gint32 *interleaved, int n_samples, int n_channels)
{
  const CxavSoundLevels levels =
      cxav_measure_sound (interleaved, CXAV_PCM_S32, n_samples, n_channels);
  Reading reading = reading_unknown ();
  double *figures = reading.figures + SOUND_FIGURE (track, 0);

  figures[SOUND_LEVEL] = levels.level;
  figures[SOUND_PEAK] = levels.peak;
  figures[SOUND_CLIPPED] = 100 * levels.clipped;
  if (levels.level > MAX (levels.quietest, CXAV_SILENCE) + ONE_SIDED_DB)
    figures[SOUND_ONE_SIDED] = levels.quietest;
  return reading;
}
