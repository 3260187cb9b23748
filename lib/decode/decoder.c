#include "decode/decoder.h"

#include "core/workers.h"
#include "decode/colour/colour-lock.h"
#include "decode/levels.h"
#include "decode/lookahead.h"
#include "decode/rf/front-end.h"
#include "vbi/services.h"

#include <string.h>

#define MIN_GRID_ROWS 32 /* of a picture */

struct CxavDecoder {
  CxavControls controls;
  CxavDecoderStatus status;
  CxavFrameAssembler *assembler;
  float gain;            /* of the latest picture */
  CxavSetupFinder setup; /* as at the last stop, for a seek to a scene without blacks */
  CxavDecoderInput input;

  /* The rest lasts from a start to a stop. */
  CxavRfFrontEnd *rf; /* if the samples are RF. It then owns `tbc`, and feeds it */
  CxavTbc *tbc;
  guint64 position;
  guint64 n_lost; /* samples to skip, once the fields before them are out */
  guint8 split_sample[CXAV_MAX_CHANNELS * sizeof (float)];
  gsize n_split_bytes;

  CxavField *grid; /* pushed, and not yet read */
  CxavColourLock *grid_colour;

  CxavLookahead *lookahead;
  CxavField *field; /* the assembler is working on it */
  gboolean is_finished;
};

static gboolean
set_control (gpointer decoder, CxavControl control, double value, GError **error)
{
  CxavVbiChoice choice;

  if (control == CXAV_CONTROL_LINES &&
      !cxav_vbi_choice_pin (&choice, cxav_value_text (control, value), error))
    return FALSE;
  cxav_control_values_set (cxav_decoder_values (decoder), control, value);
  return TRUE;
}

CxavDecoder *
cxav_decoder_create (void)
{
  CxavDecoder *decoder = g_new0 (CxavDecoder, 1);

  cxav_controls_init (&decoder->controls, CXAV_STAGES_DECODER | CXAV_STAGE (SQUARE_PIXELS),
                      "GstCxDecode");
  decoder->controls.set = set_control;
  decoder->controls.owner = decoder;
  decoder->assembler =
      cxav_frame_assembler_new (&decoder->controls.values, &decoder->status.inspector.report);
  return decoder;
}

void
cxav_decoder_free (CxavDecoder *decoder)
{
  if (!decoder)
    return;
  cxav_decoder_stop (decoder);
  cxav_frame_assembler_free (decoder->assembler);
  g_free (decoder);
}

CxavControls *
cxav_decoder_get_controls (CxavDecoder *decoder)
{
  return &decoder->controls;
}

CxavControlValues *
cxav_decoder_values (CxavDecoder *decoder)
{
  return &decoder->controls.values;
}

static int
control (const CxavDecoder *decoder, CxavControl which)
{
  return cxav_control_int (&decoder->controls.values, which);
}

void
cxav_decoder_start (CxavDecoder *decoder, const CxavDecoderInput *input)
{
  const gboolean lags =
      input->may_lag && cxav_count_threads (control (decoder, CXAV_CONTROL_N_THREADS)) > 1;

  decoder->input = *input;
  decoder->position = input->position;
  decoder->lookahead = cxav_lookahead_new ();
  if (input->starts_progressive)
    cxav_frame_assembler_expect_progressive (decoder->assembler);
  if (input->rate == 0)
    return;
  if (input->layout == CXAV_SIGNAL_RF) {
    decoder->rf = cxav_rf_front_end_new (input->format, input->rate, input->position,
                                         input->rf_hint, &decoder->controls.values);
    decoder->tbc = cxav_rf_front_end_tbc (decoder->rf);
    if (lags)
      cxav_rf_front_end_make_lasting (decoder->rf);
  } else {
    decoder->tbc = cxav_tbc_new (input->format, input->rate, input->layout);
    if (lags)
      cxav_tbc_make_lasting (decoder->tbc);
    cxav_tbc_start_at (decoder->tbc, input->position);
  }
  *cxav_tbc_setup_finder (decoder->tbc) = decoder->setup;
  if (input->standard)
    cxav_tbc_expect (decoder->tbc, input->standard, input->starts_progressive);
}

void
cxav_decoder_stop (CxavDecoder *decoder)
{
  cxav_decoder_interrupt (decoder);
  cxav_frame_assembler_break (decoder->assembler);
  if (decoder->tbc)
    decoder->setup = *cxav_tbc_setup_finder (decoder->tbc);
  if (decoder->rf)
    decoder->tbc = NULL;
  g_clear_pointer (&decoder->rf, cxav_rf_front_end_free);
  g_clear_pointer (&decoder->tbc, cxav_tbc_free);
  g_clear_pointer (&decoder->grid_colour, cxav_colour_lock_free);
  g_clear_pointer (&decoder->lookahead, cxav_lookahead_free);
  decoder->n_lost = decoder->n_split_bytes = 0;
  decoder->is_finished = FALSE;
}

void
cxav_decoder_reset (CxavDecoder *decoder, guint64 position)
{
  CxavDecoderInput input = decoder->input;

  cxav_decoder_stop (decoder);
  while (cxav_frame_assembler_peek (decoder->assembler))
    cxav_frame_assembler_take (decoder->assembler, NULL);
  input.position = position;
  cxav_decoder_start (decoder, &input);
}

static const CxavField *
pull_field (CxavDecoder *decoder)
{
  if (!decoder->rf)
    return cxav_tbc_pull (decoder->tbc);
  cxav_frame_assembler_release_samples (decoder->assembler,
                                        cxav_rf_front_end_first_kept (decoder->rf));
  return cxav_rf_front_end_pull (decoder->rf);
}

/* With NULL, more samples will follow a skip. */
static void
finish_samples (CxavDecoder *decoder, const CxavStandard *fallback)
{
  if (decoder->rf)
    cxav_rf_front_end_finish (decoder->rf, fallback);
  else
    cxav_tbc_finish (decoder->tbc, fallback);
}

static const CxavField *
find_field_in_samples (CxavDecoder *decoder, double kill_level)
{
  const CxavField *field;

  cxav_tbc_set_norm (decoder->tbc, control (decoder, CXAV_CONTROL_NORM));
  cxav_tbc_set_hurry (decoder->tbc, control (decoder, CXAV_CONTROL_LOW_LATENCY));
  cxav_tbc_set_kill_level (decoder->tbc, kill_level);
  field = pull_field (decoder);
  if (field || decoder->n_lost == 0)
    return field;
  cxav_frame_assembler_release_samples (decoder->assembler, G_MAXINT64);
  if (decoder->rf)
    cxav_rf_front_end_skip (decoder->rf, decoder->n_lost);
  else
    cxav_tbc_skip (decoder->tbc, decoder->n_lost);
  decoder->n_lost = 0;
  if (decoder->is_finished)
    cxav_decoder_finish (decoder);
  return pull_field (decoder);
}

/* A grid's rows are timed already, and only its colour is still to be found. */
static const CxavField *
find_field_in_grid (CxavDecoder *decoder, double kill_level)
{
  const CxavStandard *forced = cxav_standard_get (control (decoder, CXAV_CONTROL_NORM));
  CxavField *field = g_steal_pointer (&decoder->grid);

  if (!field)
    return NULL;
  if (field->filler || field->n_rows < MIN_GRID_ROWS) {
    field->standard = forced ? forced : field->standard;
    field->detected = NULL;
    field->filler = TRUE;
    field->n_rows = 0;
    return field;
  }
  if (!decoder->grid_colour)
    decoder->grid_colour = cxav_colour_lock_new (field->rate);
  cxav_colour_lock_set_kill_level (decoder->grid_colour, kill_level);
  cxav_colour_lock_run (decoder->grid_colour, field, field->declared->raster, forced);
  return field;
}

/* The 3D comb waits for later fields, so low latency overrules it. */
static gboolean
combs_in_3d (const CxavControlValues *values)
{
  return values->value[CXAV_CONTROL_COMB] == CXAV_COMB_3D &&
         !cxav_control_int (values, CXAV_CONTROL_LOW_LATENCY);
}

/* Takes the next field through every stage before rendering. NULL if that needs more input. */
static CxavField *
make_field (CxavDecoder *decoder, gboolean is_for_frames)
{
  const CxavLevelParams levels = cxav_level_params (&decoder->controls.values);
  const CxavLookaheadParams params = {
    .concealment = is_for_frames ? control (decoder, CXAV_CONTROL_CONCEAL) : CXAV_CONCEAL_NONE,
    .combs_in_3d =
        is_for_frames && !decoder->input.skims && combs_in_3d (&decoder->controls.values),
    .n_threads = control (decoder, CXAV_CONTROL_N_THREADS),
  };
  const CxavField *found;
  CxavField *field;

  if (!decoder->lookahead)
    return NULL;
  while (!(field = cxav_lookahead_take (decoder->lookahead, FALSE)) &&
         (found = (decoder->tbc ? find_field_in_samples
                                : find_field_in_grid) (decoder, cxav_levels_kill_level (&levels))))
    cxav_lookahead_put (decoder->lookahead, found, &params);
  if (!field && decoder->is_finished)
    field = cxav_lookahead_take (decoder->lookahead, TRUE);
  if (!field)
    return NULL;
  decoder->status.inspector.report.measured = cxav_measure_field (field, params.concealment);
  if (!field->filler)
    cxav_levels_apply (field, &levels, &decoder->gain);
  cxav_decoder_status_add (&decoder->status, field);
  return field;
}

/* New samples replace the oldest, so this waits until no field reads those. FALSE if the caller has
 * left a field to be taken first. */
static gboolean
make_room (CxavDecoder *decoder)
{
  if (decoder->field || (decoder->field = make_field (decoder, TRUE)))
    return FALSE;
  if (!decoder->rf)
    cxav_frame_assembler_release_samples (decoder->assembler, cxav_tbc_first_kept (decoder->tbc));
  decoder->controls.has_started = TRUE;
  return TRUE;
}

static gsize
push_samples (CxavDecoder *decoder, gconstpointer samples, gsize count)
{
  count = decoder->rf ? cxav_rf_front_end_push (decoder->rf, samples, count)
                      : cxav_tbc_push (decoder->tbc, samples, count);
  decoder->position += count;
  return count;
}

gsize
cxav_decoder_push (CxavDecoder *decoder, gconstpointer bytes, gsize size)
{
  const gsize unit = (gsize) cxav_sample_size (decoder->input.format) *
                     cxav_signal_layout_info (decoder->input.layout)->n_channels;

  g_return_val_if_fail (!decoder->is_finished, size);
  if (size == 0 || !make_room (decoder))
    return 0;
  if (decoder->n_split_bytes == 0 && size >= unit)
    return unit * push_samples (decoder, bytes, size / unit);
  size = MIN (size, unit - decoder->n_split_bytes);
  memcpy (decoder->split_sample + decoder->n_split_bytes, bytes, size);
  decoder->n_split_bytes = (decoder->n_split_bytes + size) % unit;
  if (decoder->n_split_bytes == 0)
    push_samples (decoder, decoder->split_sample, 1);
  return size;
}

gboolean
cxav_decoder_borrow (CxavDecoder *decoder, GBytes *samples)
{
  if (decoder->n_split_bytes > 0 || !make_room (decoder) ||
      !(decoder->rf ? cxav_rf_front_end_borrow (decoder->rf, samples)
                    : cxav_tbc_borrow (decoder->tbc, samples)))
    return FALSE;
  decoder->position += CXAV_PAGE_SAMPLES;
  return TRUE;
}

void
cxav_decoder_skip (CxavDecoder *decoder, guint64 count)
{
  if (count == 0)
    return;
  finish_samples (decoder, NULL);
  decoder->n_lost += count;
  decoder->position += count;
  decoder->n_split_bytes = 0;
}

void
cxav_decoder_push_grid (CxavDecoder *decoder, CxavField *view)
{
  decoder->grid = view;
}

const CxavStandard *
cxav_fallback_standard (const CxavControlValues *values)
{
  const CxavNorm norm = cxav_control_int (values, CXAV_CONTROL_FALLBACK_NORM);

  return cxav_standard_get (norm == CXAV_NORM_AUTO ? CXAV_NORM_NTSC : norm);
}

void
cxav_decoder_finish (CxavDecoder *decoder)
{
  decoder->is_finished = TRUE;
  if (decoder->tbc)
    finish_samples (decoder, cxav_fallback_standard (&decoder->controls.values));
}

guint64
cxav_decoder_position (const CxavDecoder *decoder)
{
  return decoder->position;
}

CxavDecoderEvent
cxav_decoder_next (CxavDecoder *decoder)
{
  const CxavDecoderEvent event = cxav_frame_assembler_next (decoder->assembler, decoder->field);

  if (event.kind != CXAV_DECODER_NEEDS_INPUT)
    return event;
  decoder->field = make_field (decoder, TRUE);
  if (decoder->field)
    return (CxavDecoderEvent){ CXAV_DECODER_HAS_FIELD, decoder->field, NULL };
  if (decoder->is_finished)
    cxav_frame_assembler_flush (decoder->assembler);
  return cxav_frame_assembler_next (decoder->assembler, NULL);
}

CxavDecoderEvent
cxav_decoder_next_field (CxavDecoder *decoder)
{
  CxavField *field =
      decoder->field ? g_steal_pointer (&decoder->field) : make_field (decoder, FALSE);

  return (CxavDecoderEvent){ field ? CXAV_DECODER_HAS_FIELD : CXAV_DECODER_NEEDS_INPUT, field,
                             NULL };
}

void
cxav_decoder_interrupt (CxavDecoder *decoder)
{
  decoder->field = decoder->grid = NULL;
  cxav_frame_assembler_forget_field (decoder->assembler);
}

CxavFrameAssembler *
cxav_decoder_frames (CxavDecoder *decoder)
{
  return decoder->assembler;
}

const CxavDecoderStatus *
cxav_decoder_status (const CxavDecoder *decoder)
{
  return &decoder->status;
}

gint64
cxav_decoder_delay (const CxavControlValues *values, gboolean finds_sync)
{
  const gint64 sync_us = cxav_control_int (values, CXAV_CONTROL_LOW_LATENCY)
                             ? CXAV_TBC_HURRIED_DELAY_US
                             : CXAV_TBC_DELAY_US;

  return 1000 * ((finds_sync ? sync_us : 0) + (combs_in_3d (values) ? CXAV_3D_DELAY_US : 0));
}

gint64
cxav_decoder_rf_delay (void)
{
  return (gint64) 1000 * CXAV_RF_DELAY_US;
}
