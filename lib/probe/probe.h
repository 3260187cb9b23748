/* Finds the sample format and rate of a headerless capture from its signal. */
#pragma once

#include "core/sample-format.h"
#include "core/standard.h"
#include "probe/packing.h"

/* Bytes are examined in blocks of this size for each channel: enough lines at the highest rate in
 * the widest format.
 */
#define CXAV_PROBE_BLOCK (5 << 18)

/* What the user said, and what a file's name suggests. Zero means unknown. */
typedef struct {
  CxavSampleFormat format;
  int rate;
  CxavSignalLayout layout; /* is never searched for */
} CxavSampling;

static inline int
cxav_sampling_channels (CxavSampling sampling)
{
  return cxav_signal_layout_info (sampling.layout)->n_channels;
}

/* The bytes of one sample of each channel. */
static inline int
cxav_sampling_size (CxavSampling sampling)
{
  return cxav_sample_info (sampling.format)->size * cxav_sampling_channels (sampling);
}

typedef struct {
  CxavSampling sampling;
  const CxavStandard *standard;
  gboolean progressive;
  CxavPacking packing;
} CxavProbeResult;

typedef enum {
  CXAV_PROBE_BLANK,     /* no signal so far */
  CXAV_PROBE_MEASURING, /* there are lines in this block or the ones just before it */
  CXAV_PROBE_FOUND,
  CXAV_PROBE_FAILED,
} CxavProbeState;

typedef struct CxavProbe CxavProbe;

/* What is `given` is checked against the signal and then kept; a `hint` only settles doubts. */
CXAV_PRIVATE CxavProbe *cxav_probe_new (CxavSampling given, CxavSampling hint);
CXAV_PRIVATE void cxav_probe_free (CxavProbe *probe);

/* Takes the next block, which only at the end may be short. After CXAV_PROBE_BLANK the next block
 * may come from any multiple of 4 bytes for each channel. `error` is set with CXAV_PROBE_FAILED. */
CXAV_PRIVATE CxavProbeState cxav_probe_feed (CxavProbe *probe, const guint8 *block, gsize size,
                                             CxavProbeResult *result, GError **error);

/* The input has ended: concludes from what it has. Never CXAV_PROBE_MEASURING. */
CXAV_PRIVATE CxavProbeState cxav_probe_finish (CxavProbe *probe, CxavProbeResult *result,
                                               GError **error);

/* Whether it has found a sound field, and only wants more. */
gboolean cxav_probe_has_field (const CxavProbe *probe);

/* Gives up a measurement that would take much memory, and goes back to searching. */
void cxav_probe_drop_bulk (CxavProbe *probe);

/* Reads the habits of capture tools from a file's name: `.u8`, `28msps`, `10cxadc`... */
CXAV_PRIVATE CxavSampling cxav_sampling_from_name (const char *path);
CXAV_PRIVATE CxavPacking cxav_packing_from_name (const char *path);

/* The rate that a sound file's header stands for, which is often in kHz; or 0. */
CXAV_PRIVATE int cxav_rate_from_header (int rate);

CXAV_PRIVATE gboolean cxav_bytes_are_text (const guint8 *bytes, gsize size);

/* Whether the bytes hardly move in some sample format, as blank tape does and no file header. */
CXAV_PRIVATE gboolean cxav_bytes_are_quiet (const guint8 *bytes, gsize size);
