#include "record/gain-meter.h"

#include "capture/rf-watch.h"

#include <math.h>

#define SPIKES 0.001       /* the part of a buffer's samples that may lie beyond its peak */
#define NOISE_KURTOSIS 2.7 /* noise has 3, and a carrier 1.5 */
#define MIN_POWER 2        /* codes squared; what is weaker may be the converter's own */

static double
total_of (const guint64 *counts)
{
  guint64 total = 0;

  for (int code = 0; code < GAIN_METER_CODES; code++)
    total += counts[code];
  return (double) MAX (total, 1);
}

/* The level that has this part of the samples below it. */
static double
level_at (const guint64 *counts, double part)
{
  double left = part * total_of (counts);
  int code = 0;

  for (; code < GAIN_METER_CODES - 1 && (double) counts[code] <= left; code++)
    left -= (double) counts[code];
  return (code + left / (double) MAX (counts[code], 1)) / GAIN_METER_CODES;
}

static double
moment (const guint64 *counts, double about, int order)
{
  double sum = 0;

  for (int code = 0; code < GAIN_METER_CODES; code++)
    sum += (double) counts[code] * pow (code - about, order);
  return sum / total_of (counts);
}

static gboolean
is_noise (const guint64 *counts)
{
  const double mean = moment (counts, 0, 1), power = moment (counts, mean, 2);

  return moment (counts, mean, 4) > NOISE_KURTOSIS * power * power;
}

static gboolean
has_carriers (const guint64 *counts)
{
  return moment (counts, moment (counts, 0, 1), 2) > MIN_POWER && !is_noise (counts);
}

/* A card's samples are unsigned, and their last byte is the highest. */
void
gain_meter_put (GainMeter *meter, GstSample *sample)
{
  const GstStructure *caps = gst_caps_get_structure (gst_sample_get_caps (sample), 0);
  const CxavSampleFormat format =
      cxav_sample_format_from_name (gst_structure_get_string (caps, "format"));
  const gsize unit = cxav_sample_info (format)->size;
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  guint64 counts[GAIN_METER_CODES] = { 0 };
  CxavRfWatch watch = { 0 };
  GstMapInfo map;
  double middle;
  int rate = 0;

  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP) ||
      !gst_buffer_map (buffer, &map, GST_MAP_READ))
    return;
  gst_structure_get_int (caps, "rate", &rate);
  cxav_rf_watch_put (&watch, format, rate, map.data, map.size);
  for (gsize at = unit - 1; at < map.size; at += unit)
    counts[map.data[at]]++;
  gst_buffer_unmap (buffer, &map);
  for (int code = 0; code < GAIN_METER_CODES; code++)
    meter->counts[code] += counts[code];
  if (meter->is_for_hifi ? !has_carriers (counts) : !watch.is_rf)
    return;
  middle = level_at (counts, 0.5); /* which clipping does not move */
  meter->rf_time += GST_BUFFER_DURATION (buffer);
  meter->rf_middle_sum += middle;
  meter->n_rf_buffers++;
  meter->rf_peak = fmax (meter->rf_peak, fmax (level_at (counts, 1 - SPIKES) - middle,
                                               middle - level_at (counts, SPIKES)));
}

GainReading
gain_meter_read (const GainMeter *meter)
{
  return (GainReading){ meter->rf_middle_sum / MAX (meter->n_rf_buffers, 1), meter->rf_peak,
                        is_noise (meter->counts) };
}
