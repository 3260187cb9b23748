#include "capture/planner.h"

#include "decode/decoder.h"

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

/* Why no decoder chip will do, whatever its steps; or NULL. */
static const char *
need_for_software (CxavCard *card)
{
  const CxavStandard *standard = cxav_card_standard (card);

  if (cxav_card_has_rf (card))
    return "The input is RF from a tape or a disc, which the chip cannot decode";
  if (card->streams[CXAV_STREAM_RAW])
    return "The chip cannot decode while it delivers raw samples";
  if (standard && standard->colour == CXAV_COLOUR_SECAM && cxav_planner_has_samples (card, NULL))
    return "The CX25800 cannot decode SECAM";
  if (card->values.value[CXAV_CONTROL_SCAN] == CXAV_SCAN_PROGRESSIVE ||
      cxav_card_is_set (card, CXAV_CONTROL_LOW_LATENCY))
    return "The chip's decoder cannot make a frame of every field";
  for (CxavControl control = 0; control < CXAV_N_CONTROLS; control++) {
    if (cxav_control_is_in (control, CXAV_STAGE (ADC_LEVEL)) && cxav_card_is_set (card, control))
      return "The chip's decoder sets its own gain and offset";
  }
  return NULL;
}

/* Whether the chip that decodes the input has a step for every control of the picture. */
static gboolean
chip_takes_controls (CxavCard *card, GError **error)
{
  for (CxavControl control = 0; control < CXAV_N_CONTROLS; control++) {
    double value = card->values.value[control];

    if (cxav_control_is_in (control, CXAV_STAGES_CARD_PICTURE) &&
        !cxav_card_take (card, control, &value, error))
      return FALSE;
  }
  return TRUE;
}

/* Why decoder=auto takes software, or NULL. */
static const char *
reason_for_software (CxavCard *card)
{
  const CxavStandard *standard = cxav_card_standard (card);

  if (!cxav_planner_has_samples (card, NULL))
    return NULL;
  if (!card->ops->can (card, CXAV_STREAM_VIDEO, NULL))
    return "The bus gives only raw samples";
  if (cxav_card_input (card)->is_s_video)
    return NULL;
  if (need_for_software (card))
    return need_for_software (card);
  if (!chip_takes_controls (card, NULL))
    return "The chip's decoder lacks a control that is set";
  if (standard && cxav_standard_is_hybrid (standard))
    return "The chip's decoder does not know this colour on this raster";
  if (standard && standard == card->standard && card->has_weak_burst)
    return "The burst is too weak for the chip's decoder";
  if (card->needs.deep_colour)
    return "The chip's decoder gives only eight bits";
  if (card->needs.square_pixels && standard && standard->raster->lines == 625)
    return "The chip cannot widen 625 lines to square pixels";
  if (card->input_kind == CXAV_INPUT_BLANK && !cxav_card_is_set (card, CXAV_CONTROL_COLOR_BARS))
    return "The input had no signal, and the chip's decoder would miss one that is RF";
  return card->running.software ? "The running stream began in software" : NULL;
}

gboolean
cxav_planner_uses_software (CxavCard *card)
{
  if (cxav_card_is_set (card, CXAV_CONTROL_DECODER))
    return card->values.value[CXAV_CONTROL_DECODER] == CXAV_DECODER_SOFTWARE;
  return reason_for_software (card) != NULL;
}

static gboolean
chip_can_take_over (const CxavStreamPlan *running)
{
  const CxavPictureLayout *picture = &running->picture;

  return picture->format != CXAV_PIXEL_I422_10 && picture->format != CXAV_PIXEL_V210 &&
         !running->every_field && (running->top_field_first || !picture->interlaced) &&
         picture->width <= cxav_plan_shown_area (running).width &&
         picture->height <= running->area.height;
}

gboolean
cxav_planner_admits (CxavCard *card, CxavStreamKind kind, GError **error)
{
  if (card->streams[kind])
    return cxav_fail (error, BUSY,
                      "Another element already takes the %s of %s. Share one source with tee.",
                      cxav_stream_kind_name (kind), card->name);
  if (cxav_stream_kind_is_decoded (kind))
    return TRUE;
  if (!card->ops->can (card, kind, error))
    return FALSE;
  if (kind == CXAV_STREAM_RAW &&
      (cxav_card_is_decoding (card) ||
       card->values.value[CXAV_CONTROL_DECODER] == CXAV_DECODER_HARDWARE))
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
  if (cxav_card_is_set (card, CXAV_CONTROL_COMPONENT_LEVELS) &&
      cxav_card_input (card)->companion.layout != CXAV_SIGNAL_YPBPR)
    return cxav_fail (error, SETTINGS,
                      "The input %s is not YPbPr. Leave component-levels as it is.",
                      cxav_card_input (card)->name);
  if (cxav_card_input (card)->is_s_video && (software || need_for_software (card)))
    return cxav_fail (error, SETTINGS,
                      "The input %s is S-Video, whose raw samples lack the colour, so only the "
                      "chip can decode it. Use a composite input for raw samples and for the "
                      "software decoder.",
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
  if (card->running.software && cxav_planner_has_samples (card, NULL) &&
      !chip_can_take_over (&card->running))
    return cxav_fail (error, SETTINGS,
                      "The chip's decoder cannot give the format and field order of the running "
                      "stream. Stop the source before you change the decoder.");
  return chip_takes_controls (card, error);
}

gboolean
cxav_planner_plan_samples (CxavCard *card, CxavStreamPlan *plan, GError **error)
{
  const gboolean has_medium = cxav_card_is_set (card, CXAV_CONTROL_MEDIUM);
  const int least = has_medium ? CXAV_RF_MIN_RATE : CXAV_MIN_RATE;

  *plan = (CxavStreamPlan){ .kind = CXAV_STREAM_RAW, .is_rf = cxav_card_has_rf (card) };
  return card->ops->plan (card, plan, error) &&
         (plan->rate >= least ||
          cxav_fail (error, SETTINGS, "Decoding%s needs %g MS/s or more, not %d. Raise the rate.",
                     has_medium ? " RF" : "", least / 1e6, plan->rate));
}

static gboolean
plan_area (CxavCard *card, CxavStreamPlan *plan, GError **error)
{
  const double *controls = card->values.value;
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

gint64
cxav_planner_software_delay (const CxavCard *card, CxavStreamKind kind)
{
  const gint64 study = cxav_card_has_rf (card) ? cxav_decoder_rf_delay () : 0;

  /* In a hurry, the field's own duration is all that it waits. VBI lines pass no comb. */
  if (cxav_card_is_set (card, CXAV_CONTROL_LOW_LATENCY))
    return study + CXAV_MS;
  return study + cxav_decoder_delay (&card->values, TRUE) -
         (kind == CXAV_STREAM_VBI ? cxav_decoder_delay (&card->values, FALSE) : 0);
}

/* A stream that runs keeps its scan and its field order, unless `scan` itself says otherwise. */
static void
plan_fields (const CxavCard *card, CxavStreamPlan *plan)
{
  const CxavStreamPlan *running = &card->running;
  const CxavScan scan = (CxavScan) card->values.value[CXAV_CONTROL_SCAN];

  plan->every_field = running->standard && scan == CXAV_SCAN_AUTO
                          ? running->every_field
                          : cxav_chosen_scan (&card->values) == CXAV_SCAN_PROGRESSIVE;
  plan->top_field_first =
      running->standard ? running->top_field_first : plan->standard->raster->top_field_first;
}

const char *
cxav_planner_explain (CxavCard *card)
{
  if (cxav_card_is_set (card, CXAV_CONTROL_DECODER))
    return "The decoder control says so";
  if (reason_for_software (card))
    return reason_for_software (card);
  return cxav_planner_has_samples (card, NULL) ? "Nothing needs software"
                                               : "This input or bus has no raw samples";
}

gboolean
cxav_planner_plan (CxavCard *card, CxavStreamKind kind, CxavStreamPlan *plan, GError **error)
{
  CxavStreamPlan raw;

  *plan = (CxavStreamPlan){ .kind = kind, .is_rf = cxav_card_has_rf (card) };
  if (!cxav_stream_kind_is_decoded (kind))
    return (kind != CXAV_STREAM_RAW || cxav_planner_has_samples (card, error)) &&
           card->ops->plan (card, plan, error);
  plan->standard = cxav_card_standard (card);
  plan->software = cxav_planner_uses_software (card);
  plan->vbi = cxav_vbi_layout_default (plan->standard->raster);
  if (!cxav_planner_check (card, plan->software, error) || !plan_area (card, plan, error))
    return FALSE;
  if (!plan->software)
    return card->ops->plan (card, plan, error);

  if (!cxav_planner_plan_samples (card, &raw, error))
    return FALSE;
  plan->delay = raw.delay + cxav_planner_software_delay (card, kind);
  plan->formats = (1u << CXAV_N_PIXEL_FORMATS) - 1;
  plan_fields (card, plan);
  return TRUE;
}
