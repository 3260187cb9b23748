/* From an encoder's grid to samples at any rate. */
#pragma once

#include "dsp/filter.h"
#include "encode/signal-format.h"

/* With this and CXAV_ENCODER_WHITE, sync and white fall on whole 8-bit codes and 100 % bars fit. 16
 * bits are 256 times these. */
#define CXAV_ENCODER_BLANKING 66

typedef struct {
  const CxavSignalFormat *format;
  CxavSampleFormat samples;
  double step;          /* grid samples from one output to the next */
  CxavPolyphase filter; /* has a table only where a spline will not do */
} CxavSampler;

void cxav_sampler_init (CxavSampler *sampler, const CxavSignalFormat *format,
                        CxavSampleFormat samples, int rate);
void cxav_sampler_clear (CxavSampler *sampler);

/* Reads up to 100 grid samples beyond either end. */
void cxav_sampler_read (const CxavSampler *sampler, gint16 *const *channels, double position,
                        gsize total, guint8 *dst);
