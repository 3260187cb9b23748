#include "capture/planner.h"

#include "capture/field-source.h"
#include "clean/cleaner.h"
#include "tbc/tbc.h"

#define DETECTION_TIME (250 * CXAV_MS)              /* of signal */
#define DETECTION_PATIENCE (8 * G_TIME_SPAN_SECOND) /* for a card that delivers nothing */

gboolean
cxav_planner_has_samples (CxavCard *card, GError **error)
{
  if (cxav_card_uses_companion (card))
    return cxav_fail (
        error, SETTINGS,
        "The input %s goes through the board's decoder chip, which gives no raw samples. For "
        "those and for the software decoder, choose an input of the CX25800 itself.",
        cxav_card_input (card)->name);
  return card->ops->can (card, CXAV_STREAM_RAW, error);
}

/* Why the chip's decoder will not do, or NULL. */
static const char *
need_for_software (CxavCard *card)
{
  const CxavStandard *standard = cxav_card_standard (card);

  if (card->taps[CXAV_STREAM_RAW])
    return "The chip cannot decode while it delivers raw samples";
  if (standard && standard->colour == CXAV_COLOUR_SECAM && cxav_planner_has_samples (card, NULL))
    return "The CX25800 cannot decode SECAM";
  if (card->controls[CXAV_CONTROL_SCAN] == CXAV_SCAN_PROGRESSIVE ||
      cxav_card_is_set (card, CXAV_CONTROL_LOW_LATENCY))
    return "The chip's decoder cannot make a frame of every field";
  if (card->controls[CXAV_CONTROL_COMB] == CXAV_COMB_3D)
    return "The chip's decoder has no 3D comb";
  if (cxav_card_is_set (card, CXAV_CONTROL_GAIN) || cxav_card_is_set (card, CXAV_CONTROL_BOOST) ||
      cxav_card_is_set (card, CXAV_CONTROL_OFFSET))
    return "The chip's decoder sets its own gain and offset";
  for (int control = CXAV_CONTROL_LUMA_GAIN; control < CXAV_CONTROL_OVERLAY; control++) {
    if (cxav_card_is_set (card, control) && !cxav_card_uses_companion (card))
      return "The CX25800's decoder has no manual gain, colour-kill threshold, filter choices, "
             "luma delay, noise reduction, colour transients or blue screen";
  }
  return NULL;
}

gboolean
cxav_planner_uses_software (CxavCard *card)
{
  if (cxav_card_is_set (card, CXAV_CONTROL_DECODER))
    return card->controls[CXAV_CONTROL_DECODER] == CXAV_DECODER_SOFTWARE;
  return cxav_planner_has_samples (card, NULL) &&
         (!card->ops->can (card, CXAV_STREAM_VIDEO, NULL) || need_for_software (card) ||
          card->wants_deep_colour);
}

gboolean
cxav_planner_admits (CxavCard *card, CxavStreamKind kind, GError **error)
{
  if (card->taps[kind])
    return cxav_fail (error, BUSY,
                      "Another element already takes the %s of %s. Share one source with tee.",
                      cxav_stream_name (kind), card->name);
  if (cxav_stream_is_decoded (kind))
    return TRUE;
  if (!card->ops->can (card, kind, error))
    return FALSE;
  if (kind == CXAV_STREAM_RAW && (cxav_card_is_decoding (card) ||
                                  card->controls[CXAV_CONTROL_DECODER] == CXAV_DECODER_HARDWARE))
    return cxav_fail (error, BUSY,
                      "The chip cannot decode while it delivers raw samples. Set "
                      "decoder=software on cxvideosrc.");
  return TRUE;
}

gboolean
cxav_planner_check (CxavCard *card, gboolean software, GError **error)
{
  if (!(software ? cxav_planner_has_samples (card, error)
                 : card->ops->can (card, CXAV_STREAM_VIDEO, error)))
    return FALSE;
  if ((cxav_card_is_set (card, CXAV_CONTROL_OVERLAY) ||
       cxav_card_is_set (card, CXAV_CONTROL_OVERLAY_ALPHA)) &&
      cxav_card_input (card)->companion.layout != CXAV_SIGNAL_SCART)
    return cxav_fail (
        error, SETTINGS,
        "The input %s has no RGB to lay over it. Leave overlay and overlay-alpha as they are.",
        cxav_card_input (card)->name);
  if (software && cxav_card_is_set (card, CXAV_CONTROL_COLOR_BARS))
    return cxav_fail (
        error, SETTINGS,
        "color-bars needs the chip's decoder. Use videotestsrc with the software one.");
  if (software)
    return TRUE;
  if (need_for_software (card))
    return cxav_planner_has_samples (card, error) &&
           cxav_fail (error, SETTINGS, "%s. Set decoder=software.", need_for_software (card));
  for (int control = 0; control < CXAV_N_CONTROLS; control++) {
    double value = card->controls[control];

    if (cxav_control_info (control)->scope == CXAV_SCOPE_PICTURE &&
        !card->ops->take (card, control, &value, error))
      return FALSE;
  }
  return TRUE;
}

static gboolean
plan_samples (CxavCard *card, CxavStreamPlan *plan, GError **error)
{
  *plan = (CxavStreamPlan){ .kind = CXAV_STREAM_RAW };
  return card->ops->plan (card, plan, error) &&
         (plan->rate >= CXAV_MIN_RATE ||
          cxav_fail (error, SETTINGS, "Decoding needs 13.5 MS/s or more, not %d. Raise the rate.",
                     plan->rate));
}

/* The standard on which two fields in a row agree, or NULL. */
static const CxavStandard *
watch_samples (CxavCard *card, CxavReader *reader, const CxavStreamPlan *raw)
{
  const gint64 deadline = g_get_monotonic_time () + DETECTION_PATIENCE;
  CxavFieldSource *source = cxav_field_source_new (raw, NULL);
  const CxavStandard *seen = NULL;
  gboolean sure = FALSE;
  gint64 watched = 0;
  CxavPacket packet;

  while (!sure && watched < DETECTION_TIME) {
    const CxavField *field;

    if (!cxav_reader_pop (reader, &packet)) {
      if (!reader->feed || !g_cond_wait_until (reader->wake, &card->lock, deadline))
        break;
      continue;
    }
    g_mutex_unlock (&card->lock);
    watched += packet.duration;
    cxav_field_source_push (source, &packet);
    while ((field = cxav_field_source_pull (source))) {
      sure |= field->detected && field->detected == seen && field->carrier.present;
      seen = field->detected ? field->detected : seen;
    }
    g_mutex_lock (&card->lock);
  }
  cxav_field_source_free (source);
  return seen;
}

/* The chip tells only the number of lines, and needs the subcarrier programmed. So our own decoder
 * looks at raw samples first. The standard stays unknown if the input changes meanwhile. */
static gboolean
detect_standard (CxavCard *card, GError **error)
{
  const CxavStandard *fallback =
      cxav_standard_get ((CxavNorm) card->controls[CXAV_CONTROL_FALLBACK_NORM]);
  const CxavBoardInput *input = cxav_card_input (card);
  CxavStreamStats stats = { 0 };
  GCond wake;
  CxavReader reader = { .wake = &wake, .stats = &stats };
  const CxavStandard *seen = NULL;
  CxavStreamPlan raw;
  gboolean started;

  if (cxav_planner_has_samples (card, NULL)) {
    g_cond_init (&wake);
    started = plan_samples (card, &raw, error) &&
              cxav_card_attach (card, &reader, &raw, DETECTION_TIME, error);
    if (started)
      seen = watch_samples (card, &reader, &raw);
    cxav_card_detach (card, &reader);
    g_cond_clear (&wake);
  } else {
    started = card->ops->detect (card, &seen, error);
  }
  if (!fallback || (card->lines_seen && card->lines_seen != fallback->raster->lines))
    fallback = cxav_standard_get (card->lines_seen == 625 ? CXAV_NORM_PAL : CXAV_NORM_NTSC);
  card->standard = !started || cxav_card_input (card) != input ? NULL : seen ? seen : fallback;
  return started;
}

static gboolean
plan_area (CxavCard *card, CxavStreamPlan *plan, GError **error)
{
  const double *controls = card->controls;
  CxavArea *area = &plan->area;

  /* Even, so that chroma and fields keep their places. */
  area->left = (int) controls[CXAV_CONTROL_CROP_LEFT] & ~1;
  area->top = (int) controls[CXAV_CONTROL_CROP_TOP] & ~1;
  area->width = CXAV_PICTURE_WIDTH - area->left - ((int) controls[CXAV_CONTROL_CROP_RIGHT] & ~1);
  area->height =
      plan->standard->raster->height - area->top - ((int) controls[CXAV_CONTROL_CROP_BOTTOM] & ~1);
  plan->max_width = area->width;
  return (area->width >= CXAV_MIN_WIDTH && area->height >= CXAV_MIN_HEIGHT) ||
         cxav_fail (error, SETTINGS, "Cropping leaves less than %dx%d of the picture. Crop less.",
                    CXAV_MIN_WIDTH, CXAV_MIN_HEIGHT);
}

static gint64
software_delay (const CxavCard *card, CxavStreamKind kind)
{
  /* In a hurry, the field's own duration is all that it waits. */
  const gint64 us = cxav_card_is_set (card, CXAV_CONTROL_LOW_LATENCY) ? 1000 : CXAV_TBC_DELAY_US;

  return 1000 * (us + (kind == CXAV_STREAM_VIDEO && cxav_controls_comb_in_3d (card->controls)
                           ? CXAV_3D_DELAY_US
                           : 0));
}

gboolean
cxav_planner_plan (CxavCard *card, CxavStreamKind kind, CxavStreamPlan *plan, GError **error)
{
  CxavStreamPlan raw;

  *plan = (CxavStreamPlan){ .kind = kind };
  if (!cxav_stream_is_decoded (kind))
    return (kind != CXAV_STREAM_RAW || cxav_planner_has_samples (card, error)) &&
           card->ops->plan (card, plan, error);
  while (!cxav_card_standard (card)) {
    if (!cxav_planner_check (card, cxav_planner_uses_software (card), error) ||
        !detect_standard (card, error))
      return FALSE;
  }

  plan->standard = cxav_card_standard (card);
  plan->software = cxav_planner_uses_software (card);
  plan->vbi = cxav_vbi_layout_default (plan->standard->raster);
  if (!cxav_planner_check (card, plan->software, error) || !plan_area (card, plan, error))
    return FALSE;
  if (!plan->software)
    return card->ops->plan (card, plan, error);

  if (!plan_samples (card, &raw, error))
    return FALSE;
  plan->delay = raw.delay + software_delay (card, kind);
  plan->formats = (1u << CXAV_N_PIXEL_FORMATS) - 1;
  plan->every_field = cxav_scan_for_latency ((CxavScan) card->controls[CXAV_CONTROL_SCAN],
                                             cxav_card_is_set (card, CXAV_CONTROL_LOW_LATENCY)) ==
                      CXAV_SCAN_PROGRESSIVE;
  plan->top_field_first = plan->standard->raster->top_field_first;
  return TRUE;
}
