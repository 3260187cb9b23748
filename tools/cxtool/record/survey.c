#include "record/survey.h"

#include "dsp/kernels.h"
#include "formats/probe/scout.h"

#include <math.h>

#define BLOCK 4096
#define FIRST_ROW 24 /* past the vertical interval, and short of a head switch */
#define LAST_ROW 240
#define HEAD_SWITCH_ROWS 8

struct Survey {
  GstCaps *caps; /* that `scout` was made for */
  CxavScout *scout;
  CxavSampleFormat format;
  int n_channels;
  float zero, range;
  SurveyResult sums;
};

Survey *
survey_new (void)
{
  Survey *survey = g_new0 (Survey, 1);

  survey->sums.lowest = INFINITY;
  survey->sums.highest = -INFINITY;
  return survey;
}

void
survey_free (Survey *survey)
{
  g_clear_pointer (&survey->scout, cxav_scout_free);
  gst_clear_caps (&survey->caps);
  g_free (survey);
}

static void
start (Survey *survey, const GstStructure *caps)
{
  CxavSignalLayout layout;
  const CxavSampleInfo *info;
  int rate = 0;

  if (!gst_structure_has_name (caps, "video/x-analog") ||
      !gst_structure_get_int (caps, "rate", &rate) || rate < CXAV_MIN_RATE)
    return;
  layout = cxav_signal_layout_from_name (gst_structure_get_string (caps, "layout"));
  survey->format = cxav_sample_format_from_name (gst_structure_get_string (caps, "format"));
  survey->n_channels = cxav_signal_layout_info (layout)->n_channels;
  survey->scout = cxav_scout_new (&(CxavDecoderInput){ survey->format, rate, .layout = layout });
  survey->sums.is_rf = layout == CXAV_SIGNAL_RF;
  survey->sums.has_8_bits = cxav_sample_size (survey->format) == 1;
  info = cxav_sample_info (survey->format);
  survey->zero = survey->format == CXAV_SAMPLE_F32 ? 0 : info->min;
  survey->range = survey->format == CXAV_SAMPLE_F32 ? 1 : info->max - info->min;
}

/* Ten bits at the top of sixteen clip short of the last code. */
static void
add_extremes (Survey *survey, const guint8 *bytes, gsize count)
{
  const CxavSampleInfo *info = cxav_sample_info (survey->format);
  const float top = survey->format == CXAV_SAMPLE_F32 ? INFINITY : survey->range * 0.999f;
  const float bottom = survey->format == CXAV_SAMPLE_F32 ? -INFINITY : 0;
  SurveyResult *sums = &survey->sums;
  float values[BLOCK];

  for (gsize at = 0; at < count; at += BLOCK) {
    const int length = (int) MIN (count - at, BLOCK);
    float lowest = INFINITY, highest = -INFINITY;
    int n_low = 0, n_high = 0;

    cxav_kernels ()->to_float (values, bytes + at * info->size, survey->format, length,
                               survey->zero);
    for (int i = 0; i < length; i++) {
      lowest = MIN (lowest, values[i]);
      highest = MAX (highest, values[i]);
      n_low += values[i] <= bottom;
      n_high += values[i] >= top;
    }
    sums->lowest = MIN (sums->lowest, lowest / survey->range);
    sums->highest = MAX (sums->highest, highest / survey->range);
    sums->clipped_low += n_low;
    sums->clipped_high += n_high;
  }
  sums->n_samples += count;
}

static void
add_field (Survey *survey, const CxavField *field)
{
  const CxavRow *first = &field->rows[FIRST_ROW];
  const int n_rows = LAST_ROW - FIRST_ROW;
  const double line = (field->rows[LAST_ROW].start - first->start) / n_rows;
  const double span = 1 / field->sync_gain / survey->range;
  double blanking = 0, squares = 0, earliest = 0, latest = 0;
  SurveyResult *sums = &survey->sums;

  for (int i = 0; i < n_rows; i++) {
    const double error = first[i].start - first->start - i * line;
    const double change = first[i + 1].start - first[i].start - line;

    blanking += (first[i].blanking - survey->zero) / survey->range / (double) n_rows;
    squares += change * change / n_rows;
    earliest = MIN (earliest, error);
    latest = MAX (latest, error);
  }
  sums->n_pictures++;
  sums->blanking += blanking;
  sums->white += blanking + span;
  sums->sync_tip += blanking - span * cxav_field_sync_depth (field);
  sums->jitter += sqrt (squares) / field->rate;
  sums->wander += (latest - earliest) / field->rate;
  sums->speed += field->rate / line / cxav_raster_line_hz (field->standard->raster);
}

/* The rows after the head switch are the other head's. */
static void
add_rf (SurveyResult *sums, const CxavField *field)
{
  const CxavRfReport *rf = &field->rf;
  const int n_rows = field->n_rows - HEAD_SWITCH_ROWS;
  SurveyHead *head;

  sums->is_disc = rf->format->medium == CXAV_MEDIUM_LASERDISC;
  head = &sums->heads[sums->is_disc ? 0 : rf->head];
  head->n_fields++;
  head->level += rf->levels[rf->head];
  head->cnr_db += rf->cnr_db;
  head->loss_db += rf->loss_db;
  for (int part = 0; part < SURVEY_ENVELOPE_PARTS; part++) {
    const int from = n_rows * part / SURVEY_ENVELOPE_PARTS,
              to = n_rows * (part + 1) / SURVEY_ENVELOPE_PARTS;

    for (int row = from; row < to; row++)
      head->envelope[part] += rf->envelope[row] / (double) (to - from);
  }
  for (int bin = 0; bin < CXAV_RF_SPECTRUM_BINS; bin++)
    sums->spectrum[bin] += rf->spectrum[bin];
}

static void
take_fields (Survey *survey)
{
  const CxavField *field;

  while ((field = cxav_scout_pull (survey->scout))) {
    survey->sums.n_interlaced += !field->filler && !field->progressive;
    survey->sums.n_progressive += !field->filler && field->progressive;
    if (field->n_rows > LAST_ROW)
      add_field (survey, field);
    if (field->n_rows > LAST_ROW && field->rf.format)
      add_rf (&survey->sums, field);
  }
}

void
survey_put (Survey *survey, GstSample *sample)
{
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  GstMapInfo map;
  gsize size;

  if (!survey->caps || !gst_caps_is_equal (survey->caps, gst_sample_get_caps (sample))) {
    gst_caps_replace (&survey->caps, gst_sample_get_caps (sample));
    g_clear_pointer (&survey->scout, cxav_scout_free);
    start (survey, gst_caps_get_structure (survey->caps, 0));
  }
  if (!survey->scout || GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP) ||
      !gst_buffer_map (buffer, &map, GST_MAP_READ))
    return;
  size = cxav_sample_info (survey->format)->size;
  add_extremes (survey, map.data, map.size / size);
  size *= survey->n_channels;
  for (gsize at = 0; at + size <= map.size;) {
    at += size * cxav_scout_push (survey->scout, map.data + at, (map.size - at) / size);
    take_fields (survey);
  }
  gst_buffer_unmap (buffer, &map);
}

static void
average_head (SurveyHead *head)
{
  const int count = MAX (head->n_fields, 1);

  head->level /= count;
  head->cnr_db /= count;
  head->loss_db /= count;
  for (int part = 0; part < SURVEY_ENVELOPE_PARTS; part++)
    head->envelope[part] /= count;
}

SurveyResult
survey_conclude (Survey *survey)
{
  SurveyResult result;
  double *means[] = { &result.sync_tip, &result.blanking, &result.white,
                      &result.jitter,   &result.wander,   &result.speed };

  /* All of a short capture's RF may still wait for its medium to be found. */
  if (survey->scout && survey->sums.is_rf) {
    cxav_scout_finish (survey->scout);
    take_fields (survey);
  }
  result = survey->sums;
  for (gsize i = 0; i < G_N_ELEMENTS (means); i++)
    *means[i] /= MAX (result.n_pictures, 1);
  average_head (&result.heads[0]);
  average_head (&result.heads[1]);
  for (int bin = 0; bin < CXAV_RF_SPECTRUM_BINS; bin++)
    result.spectrum[bin] /= MAX (result.n_pictures, 1);
  result.clipped_low /= (double) MAX (result.n_samples, 1);
  result.clipped_high /= (double) MAX (result.n_samples, 1);
  return result;
}
