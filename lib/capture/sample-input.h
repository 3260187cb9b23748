/* Feeds a decoder with a card's packets of raw samples, and knows its times on the card's clock.
 * While there is no picture, it follows the input between composite video and RF. For one thread.
 */
#pragma once

#include "capture/rf-watch.h"
#include "capture/stream-plan.h"
#include "decode/decoder.h"

typedef struct {
  CxavDecoder *decoder;
  CxavDecoderInput signal; /* as the decoder was last told */
  CxavRfChoice choice;     /* its controls then */
  CxavRfWatch watch;
  gboolean has_picture;   /* in the latest field */
  gboolean has_told_rate; /* that it is too low for RF */
  double covered;         /* by whole frames, in the decoder's time */

  CxavPacket packet;           /* the latest; its block is NULL once it has been read */
  gsize done;                  /* bytes of it */
  double packet_start;         /* in the decoder's time */
  double loss_start, loss_end; /* of the latest loss of samples, likewise */
} CxavSampleInput;

/* `expected` is the standard of filler before the first picture; with NULL there is none. */
CxavSampleInput *cxav_sample_input_new (const CxavStreamPlan *raw, const CxavStandard *expected);
void cxav_sample_input_free (CxavSampleInput *input);

/* Takes the packet's reference. Call only when input is needed. */
void cxav_sample_input_push (CxavSampleInput *input, const CxavPacket *packet);

static inline gboolean
cxav_sample_input_decodes_rf (const CxavSampleInput *input)
{
  return input->signal.layout == CXAV_SIGNAL_RF;
}

/* As cxav_decoder_next(), or without `wants_frames` as cxav_decoder_next_field(). */
CxavDecoderEvent cxav_sample_input_next (CxavSampleInput *input, gboolean wants_frames);

/* The card time of one of the decoder's. */
gint64 cxav_sample_input_time (const CxavSampleInput *input, double seconds);

/* Whether filler with these times stands for samples that were lost, and not for a blank signal. */
gboolean cxav_sample_input_is_loss (const CxavSampleInput *input, double start, double end);
