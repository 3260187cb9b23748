#include "decode/frame-assembler.h"

#include "decode/comb/render-queue.h"
#include "decode/status.h"
#include "image/denoiser.h"
#include "vbi/contents.h"
#include "vbi/disc-reader.h"
#include "vbi/slicer.h"

#define LAG_FIELDS 4        /* that other threads may be rendering */
#define INTERLACED_FIELDS 2 /* in a row end a progressive start; one may be a cut */
#define MIN_FRAME_STEP 1e-3 /* seconds between the starts of two frames */

typedef struct {
  CxavDecodedFrame frame;
  gboolean is_used;
  CxavFrame own; /* memory, made at need */
  CxavPictureParams params;
  gboolean shows_blue;
  gboolean is_after_break;
  gboolean follows_on; /* from a woven frame of the same shape */

  /* Dropouts to fill from the frame before. Their rows are the frame's. */
  CxavDropout stills[2 * CXAV_MAX_STILL_DROPOUTS];
  int n_stills;
} Slot;

/* How far the field in hand has come. */
typedef enum {
  FIELD_IS_NEW,
  FIELD_NEEDS_FRAME, /* it has ended the frame before, if it does not belong there */
  FIELD_HAS_BEGUN,   /* the caller has been told of its frame */
  FIELD_IS_WOVEN,
} Progress;

struct CxavFrameAssembler {
  const CxavControlValues *values;
  const CxavSignalReport *report;
  CxavRenderQueue *queue;
  guint n_threads; /* of the queue */
  CxavSlicer *slicer;
  guint slicer_changes; /* of the values, when its services were chosen */
  CxavDiscReader *disc_reader;
  CxavDenoiser *denoiser;
  gboolean is_signalled_wide;
  CxavScan signal_scan;
  int n_interlaced; /* fields in a row */

  Slot slots[CXAV_ASSEMBLER_FRAMES];
  Slot *open;                           /* takes the fields, unless it is skipped */
  Slot *waiting[CXAV_ASSEMBLER_FRAMES]; /* have all their fields; oldest first */
  int n_waiting, n_due;
  Slot *previous; /* the frame last taken */
  Slot *latest;   /* the frame last woven; NULL after a break */
  gboolean was_skipped;
  Progress progress;
};

CxavFrameAssembler *
cxav_frame_assembler_new (const CxavControlValues *values, const CxavSignalReport *report)
{
  CxavFrameAssembler *assembler = g_new0 (CxavFrameAssembler, 1);

  assembler->values = values;
  assembler->report = report;
  assembler->disc_reader = cxav_disc_reader_new ();
  assembler->denoiser = cxav_denoiser_new ();
  return assembler;
}

void
cxav_frame_assembler_free (CxavFrameAssembler *assembler)
{
  g_clear_pointer (&assembler->queue, cxav_render_queue_free);
  g_clear_pointer (&assembler->slicer, cxav_slicer_free);
  cxav_denoiser_free (assembler->denoiser);
  cxav_disc_reader_free (assembler->disc_reader);
  for (int i = 0; i < CXAV_ASSEMBLER_FRAMES; i++)
    g_free (assembler->slots[i].own.planes[0]);
  g_free (assembler);
}

void
cxav_frame_assembler_expect_progressive (CxavFrameAssembler *assembler)
{
  if (assembler->signal_scan == CXAV_SCAN_AUTO)
    assembler->signal_scan = CXAV_SCAN_PROGRESSIVE;
}

/* A VCR's menu is often progressive, and its tape never is. Weaving loses nothing of either kind of
 * signal, so once it has begun it goes on. */
static void
follow_scan (CxavFrameAssembler *assembler, const CxavField *field)
{
  if (!field->filler)
    assembler->n_interlaced =
        field->progressive ? 0 : MIN (assembler->n_interlaced + 1, INTERLACED_FIELDS);
  if (assembler->signal_scan == CXAV_SCAN_AUTO)
    assembler->signal_scan = field->progressive ? CXAV_SCAN_PROGRESSIVE : CXAV_SCAN_INTERLACED;
  if (assembler->n_interlaced == INTERLACED_FIELDS && field->first_field)
    assembler->signal_scan = CXAV_SCAN_INTERLACED;
}

static void
read_vbi (CxavFrameAssembler *assembler, const CxavField *field, CxavVbiData *data)
{
  CxavVbiChoice choice;

  if (!assembler->slicer || assembler->slicer_changes != assembler->values->changes) {
    if (!assembler->slicer)
      assembler->slicer = cxav_slicer_new_thrifty ();
    /* Whoever set malformed `lines` has been told. */
    if (cxav_vbi_choose (&choice, assembler->values, CXAV_CONTROL_SERVICES, NULL))
      cxav_slicer_choose (assembler->slicer, &choice);
    assembler->slicer_changes = assembler->values->changes;
  }
  cxav_slicer_read_field (assembler->slicer, field, data);
}

static CxavDecodedFrame *
begin_frame (CxavFrameAssembler *assembler, const CxavField *field)
{
  const CxavControlValues *values = assembler->values;
  const CxavRaster *raster = field->standard->raster;
  const CxavScan scan = cxav_chosen_scan (values);
  Slot *slot = assembler->slots;
  CxavDecodedFrame *frame;

  while (slot->is_used)
    slot++;
  assembler->open = slot;
  frame = &slot->frame;
  *frame = (CxavDecodedFrame){
    .pixels = { .format = CXAV_PIXEL_I422_10,
                .width = cxav_control_int (values, CXAV_CONTROL_SQUARE_PIXELS)
                             ? raster->height * 4 / 3
                             : CXAV_PICTURE_WIDTH,
                .height = raster->height,
                .progressive = (scan == CXAV_SCAN_AUTO ? assembler->signal_scan : scan) ==
                               CXAV_SCAN_PROGRESSIVE },
    .may_lag = field->is_lasting && !cxav_control_int (values, CXAV_CONTROL_LOW_LATENCY),
    .index = (int) (slot - assembler->slots),
    .standard = field->standard,
    .start = field->start,
    .end = field->end,
    .is_signal_progressive = assembler->signal_scan == CXAV_SCAN_PROGRESSIVE,
    .is_declared_wide = field->is_wide,
  };
  read_vbi (assembler, field, &frame->vbi);
  cxav_vbi_tells_aspect (&frame->vbi, &assembler->is_signalled_wide);
  frame->is_signalled_wide = assembler->is_signalled_wide;
  return frame;
}

static gboolean
have_one_shape (const CxavFrame *a, const CxavFrame *b)
{
  return a->format == b->format && a->width == b->width && a->height == b->height &&
         a->progressive == b->progressive;
}

/* Once the caller has had its say in the frame that has begun. */
static void
prepare_frame (CxavFrameAssembler *assembler)
{
  const guint n_threads = cxav_control_int (assembler->values, CXAV_CONTROL_N_THREADS);
  Slot *slot = assembler->open;
  CxavFrame *pixels = &slot->frame.pixels;

  if (slot->frame.is_skipped) {
    assembler->n_due = assembler->n_waiting;
    return;
  }
  if (!pixels->planes[0]) {
    if (slot->own.width != pixels->width || slot->own.height != pixels->height) {
      g_free (slot->own.planes[0]);
      slot->own = cxav_frame_allocate (pixels->width, pixels->height);
    }
    slot->own.progressive = pixels->progressive;
    *pixels = slot->own;
  }
  if (!assembler->queue || n_threads != assembler->n_threads) {
    g_clear_pointer (&assembler->queue, cxav_render_queue_free);
    assembler->queue = cxav_render_queue_new (n_threads);
    assembler->n_threads = n_threads;
  }
  slot->is_used = TRUE;
  slot->params = cxav_picture_params (assembler->values);
  slot->shows_blue = cxav_control_int (assembler->values, CXAV_CONTROL_BLUE_SCREEN);
  slot->is_after_break = !assembler->latest;
  slot->follows_on = assembler->latest && !pixels->progressive &&
                     have_one_shape (pixels, &assembler->latest->frame.pixels);
  slot->n_stills = 0;
}

static void
note_stills (Slot *slot, const CxavField *field)
{
  const CxavFrame *pixels = &slot->frame.pixels;

  for (int i = 0; i < field->n_dropouts; i++) {
    CxavDropout dropout = field->dropouts[i];

    dropout.row =
        (gint16) (2 * (dropout.row - cxav_frame_first_row (pixels, field)) + slot->frame.parity);
    if (dropout.is_still && dropout.row >= 0 && dropout.row < pixels->height)
      slot->stills[slot->n_stills++] = dropout;
  }
}

static void
weave (CxavFrameAssembler *assembler, const CxavField *field)
{
  Slot *slot = assembler->open;
  CxavDecodedFrame *frame = &slot->frame;

  frame->standard = field->standard;
  frame->named = cxav_standard_with_setup (field->standard, cxav_field_setup (field));
  frame->end = field->end;
  cxav_quality_add (&frame->quality, field, assembler->report);
  frame->field_starts[frame->measured.count] = field->start;
  frame->measured.fields[frame->measured.count++] = assembler->report->measured;
  if (field->filler)
    return;
  /* The frame's time is such that its first picture is shown when it was captured. */
  if (frame->n_pictures++ == 0)
    frame->start =
        field->first_field || !slot->follows_on
            ? field->start
            : MAX (2 * field->start - field->end, assembler->latest->frame.start + MIN_FRAME_STEP);
  frame->parity = cxav_frame_parity (&frame->pixels, field);
  note_stills (slot, field);
  cxav_render_queue_add (assembler->queue, field, &slot->params, &frame->pixels, frame->may_lag);
}

static void
close_frame (CxavFrameAssembler *assembler)
{
  Slot *slot = g_steal_pointer (&assembler->open);
  int n_late;

  if (!slot || slot->frame.is_skipped) {
    assembler->was_skipped |= slot != NULL;
    return;
  }
  /* The first frame of a run does not wait: a pipeline's other branches may be waiting for it. */
  n_late = !slot->frame.may_lag || !assembler->latest || assembler->was_skipped ? 0
           : slot->frame.pixels.progressive                                     ? LAG_FIELDS - 1
                                                                                : LAG_FIELDS / 2;
  assembler->waiting[assembler->n_waiting++] = assembler->latest = slot;
  assembler->n_due = MAX (assembler->n_waiting - n_late, 0);
  assembler->was_skipped = FALSE;
}

/* Takes the field one step on, and returns its frame if that has just begun. */
static CxavDecodedFrame *
advance (CxavFrameAssembler *assembler, const CxavField *field)
{
  const Progress progress = assembler->progress++;
  Slot *open = assembler->open;

  if (progress == FIELD_IS_NEW) {
    follow_scan (assembler, field);
    if (open && (field->first_field || field->standard->raster != open->frame.standard->raster))
      close_frame (assembler);
    return NULL;
  }
  if (!open)
    return begin_frame (assembler, field);
  if (progress == FIELD_HAS_BEGUN)
    prepare_frame (assembler);
  else if (!open->frame.is_skipped)
    read_vbi (assembler, field, &open->frame.vbi);
  if (!open->frame.is_skipped)
    weave (assembler, field);
  if (open->frame.pixels.progressive || !field->first_field)
    close_frame (assembler);
  assembler->progress = FIELD_IS_WOVEN;
  return NULL;
}

CxavDecoderEvent
cxav_frame_assembler_next (CxavFrameAssembler *assembler, CxavField *field)
{
  while (assembler->n_due == 0) {
    CxavDecodedFrame *frame;

    if (!field || assembler->progress == FIELD_IS_WOVEN) {
      assembler->progress = FIELD_IS_NEW;
      return (CxavDecoderEvent){ CXAV_DECODER_NEEDS_INPUT, NULL, NULL };
    }
    frame = advance (assembler, field);
    if (frame)
      return (CxavDecoderEvent){ CXAV_DECODER_BEGINS_FRAME, field, frame };
  }
  return (CxavDecoderEvent){ CXAV_DECODER_HAS_FRAME, NULL, cxav_frame_assembler_peek (assembler) };
}

void
cxav_frame_assembler_forget_field (CxavFrameAssembler *assembler)
{
  if (assembler->progress == FIELD_HAS_BEGUN)
    assembler->open = NULL;
  assembler->progress = FIELD_IS_NEW;
}

void
cxav_frame_assembler_flush (CxavFrameAssembler *assembler)
{
  close_frame (assembler);
  assembler->n_due = assembler->n_waiting;
}

void
cxav_frame_assembler_break (CxavFrameAssembler *assembler)
{
  cxav_frame_assembler_flush (assembler);
  cxav_frame_assembler_release_samples (assembler, G_MAXINT64);
  assembler->latest = NULL;
}

void
cxav_frame_assembler_release_samples (CxavFrameAssembler *assembler, gint64 before)
{
  if (assembler->queue)
    cxav_render_queue_release_samples (assembler->queue, before);
}

CxavDecodedFrame *
cxav_frame_assembler_peek (CxavFrameAssembler *assembler)
{
  return assembler->n_waiting > 0 ? &assembler->waiting[0]->frame : NULL;
}

/* A frame that was itself mended is no source, or a clogged head would freeze one picture for good.
 */
gboolean
cxav_frame_assembler_needs_previous (const CxavFrameAssembler *assembler)
{
  const Slot *slot = assembler->waiting[0];

  return slot->follows_on && assembler->previous->frame.n_pictures == 2 &&
         (slot->frame.n_pictures == 1 || slot->n_stills > 0);
}

void
cxav_frame_assembler_take (CxavFrameAssembler *assembler, const CxavFrame *previous)
{
  Slot *slot = assembler->waiting[0];
  const CxavDecodedFrame *frame = &slot->frame;

  if (!cxav_frame_assembler_needs_previous (assembler))
    previous = NULL;
  else if (assembler->previous->frame.pixels.planes[0] == assembler->previous->own.planes[0])
    previous = &assembler->previous->own;

  cxav_render_queue_finish_frame (assembler->queue, &frame->pixels);
  if (frame->n_pictures == 0)
    cxav_frame_paint (&frame->pixels, slot->shows_blue ? CXAV_BLUE_SCREEN : CXAV_BLACK_SCREEN);
  /* A missing field is repeated from the frame before, as a hardware corrector freezes it. Without
   * that frame, and in progressive ones, the one field is shown twice. */
  if (frame->n_pictures == 1)
    cxav_frame_fill_field (&frame->pixels, 1 - frame->parity, previous);
  for (const CxavDropout *still = slot->stills; previous && still < slot->stills + slot->n_stills;
       still++)
    cxav_frame_copy_span (&frame->pixels, previous, still->row, still->from, still->to);
  if (slot->is_after_break)
    cxav_denoiser_forget (assembler->denoiser);
  cxav_denoiser_apply_to_frame (assembler->denoiser, &frame->pixels,
                                slot->params.temporal_reduction);

  if (assembler->previous)
    assembler->previous->is_used = FALSE;
  assembler->previous = slot;
  assembler->n_due = MAX (assembler->n_due - 1, 0);
  assembler->n_waiting--;
  for (int i = 0; i < assembler->n_waiting; i++)
    assembler->waiting[i] = assembler->waiting[i + 1];
}

const CxavDisc *
cxav_frame_assembler_read_disc (CxavFrameAssembler *assembler)
{
  const CxavDecodedFrame *frame = &assembler->previous->frame;

  return cxav_disc_reader_put (assembler->disc_reader, frame->standard->raster, &frame->vbi,
                               frame->start);
}
