/* A field: where each of its rows lies in a waveform, and at what level. It holds no picture, so
 * each later stage resamples the waveform once, straight onto the grid it wants. */
#pragma once

#include "core/standard.h"
#include "decode/samples/rf-report.h"
#include "decode/samples/samples.h"
#include "dsp/kernels.h"

/* Enough for a long line at the highest sample rate, plus the filter's taps. */
#define CXAV_MAX_ROW_SAMPLES 10240

typedef struct {
  double start;   /* 0H, as a position in the field's samples */
  double length;  /* of the line, in those samples */
  float blanking; /* as a sample value */

  /* When the line was captured, in seconds from the field's first row. A tape's subcarrier follows
   * capture time and not the lines, so this is kept through time-base correction. */
  double time, duration;
  gboolean coasted; /* it had no sync, and may be noise */
  gboolean step;    /* timing jumps between the row before and this one */
} CxavRow;

#define CXAV_MAX_HEAD_SWITCHES 4 /* in a field */

/* From the fraction `place` of a row on, its picture lies `jump` samples later. */
typedef struct {
  int row;
  double place, jump;
} CxavHeadSwitch;

/* Phases are in cycles. */
typedef struct {
  double phase;     /* of the +U axis at 0H */
  double cycles;    /* in the row */
  float v_sign;     /* -1 on PAL's inverted rows and SECAM's Db rows */
  gboolean present; /* SECAM: the row has its carrier */
} CxavRowCarrier;

typedef struct {
  gboolean present;
  float amplitude;    /* of the burst, as a sample value */
  float uncertainty;  /* rms error of the amplitude, as a fraction of it */
  double line_cycles; /* mean cycles in a line */
  /* Rows this far apart cancel luma with taps of 1/2 +- j comb_skew, if `combable`. */
  int comb_distance;
  float comb_skew;
  gboolean combable;
  /* The lines wobble so much under a VCR's steady carrier that each row needs a skew of its own. */
  gboolean wanders;
  /* Macrovision colour stripes: 2 or 4 rows with altered bursts in each group; else 0. */
  int stripe_rows;
  CxavRowCarrier rows[CXAV_MAX_FIELD_ROWS];
} CxavCarrier;

#define CXAV_MAX_GRID_WIDTH 1135 /* PAL's */
#define CXAV_MAX_DROPOUTS 384    /* in a field; more than it has rows */
#define CXAV_MAX_STILL_DROPOUTS 128

/* A dropout that a .tbc file's metadata list, or that RF's envelope shows. */
typedef struct {
  gint16 row;
  gint16 from, to; /* samples of the standard's grid, from the row's start */
} CxavListedDropout;

typedef struct {
  gboolean exists; /* the source lists its dropouts, even if this field has none */
  int count;       /* up to CXAV_MAX_DROPOUTS */
  const CxavListedDropout *items;
} CxavDropoutList;

/* A part of a row that is to be concealed. */
typedef struct {
  gint16 row;
  gint16 from, to;     /* even pixels of the 720 */
  gint16 above, below; /* the nearest intact rows, which are the same if one side has none */
  gboolean is_still;   /* the previous frame matches around it, and can replace it */
} CxavDropout;

/* The 3D comb's U and V, as rows for the colour kernels. */
typedef struct {
  float gain; /* the field's gain when these were measured */
  int first_row, end_row;
  gint16 u[CXAV_MAX_FIELD_ROWS][CXAV_ROW_WIDTH], v[CXAV_MAX_FIELD_ROWS][CXAV_ROW_WIDTH];
  float doubt[CXAV_MAX_FIELD_ROWS][CXAV_ROW_PAIRS]; /* proportional to their expected error power */
} CxavFieldChroma;

typedef struct {
  const CxavStandard *standard;
  const CxavStandard *detected; /* as found, with its set-up; NULL in filler */
  double start, end;            /* seconds from the start of the capture */
  gboolean filler;              /* stands for lost signal; has no rows */
  gboolean first_field;         /* alternates also in a progressive signal */
  gboolean progressive;
  int n_rows; /* later rows are blank */

  CxavSamples samples; /* of the first channel, which has the sync */
  gboolean is_lasting; /* see cxav_tbc_make_lasting() */
  double rate;
  float gain;           /* makes the step from blanking to white 1 */
  float sync_gain;      /* the same from the sync depth alone, without white crush */
  float unit_gain;      /* the gain for a signal at our encoder's level */
  gboolean knows_setup; /* it was found in the pictures, or a grid declares it */
  double setup;         /* black, as a part of white; read it with cxav_field_setup() */
  CxavRow rows[CXAV_MAX_FIELD_ROWS];
  int n_switches;
  CxavHeadSwitch switches[CXAV_MAX_HEAD_SWITCHES];
  CxavCarrier carrier;

  CxavSignalLayout layout;
  struct {
    CxavSamples samples;
    float zeros[CXAV_MAX_FIELD_ROWS]; /* each row's blanking, as a sample value */
  } others[CXAV_MAX_CHANNELS - 1];

  /* Set for a field that comes from a grid (video/x-tbc). */
  const CxavStandard *declared; /* NULL if the field is no view of a grid */
  gboolean is_wide;

  /* Set for RF too. A grid's lasts only until the field is put into a CxavLookahead. */
  CxavDropoutList listed;

  /* A tape's field has the layout YC, and a disc's is composite. Its samples are the demodulated
   * ones, at their own rate. */
  CxavRfReport rf;

  /* From a CxavLookahead. */
  const CxavFieldChroma *chroma; /* or NULL */
  int n_dropouts;
  CxavDropout dropouts[CXAV_MAX_DROPOUTS];
} CxavField;

static inline const CxavHeadSwitch *
cxav_field_switch_in (const CxavField *field, int row)
{
  for (int i = 0; i < field->n_switches; i++) {
    if (field->switches[i].row == row)
      return &field->switches[i];
  }
  return NULL;
}

/* Whether a row has picture from end to end: it lies between the two vertical intervals. */
static inline gboolean
cxav_field_row_has_picture (const CxavField *field, const CxavRaster *raster, int row)
{
  const int half = 2 * row + !field->first_field;

  return half >= raster->first_picture_half &&
         half + 2 <= raster->lines + raster->vsync_start - raster->vsync_pulses;
}

static inline double
cxav_field_sync_depth (const CxavField *field)
{
  return field->layout == CXAV_SIGNAL_YPBPR ? CXAV_COMPONENT_SYNC_DEPTH
                                            : field->standard->sync_depth;
}

/* Black above blanking, as a part of white. */
static inline double
cxav_field_setup (const CxavField *field)
{
  if (field->knows_setup)
    return field->setup;
  return field->layout == CXAV_SIGNAL_YPBPR ? 0 : field->standard->setup;
}

/* Whether a picture is being decoded by a forced norm that its signal does not have. */
static inline gboolean
cxav_field_has_wrong_norm (const CxavField *field)
{
  return field->detected &&
         cxav_standard_with_setup (field->detected, field->standard->setup) != field->standard;
}

static inline const CxavSamples *
cxav_field_channel (const CxavField *field, int channel)
{
  return channel > 0 ? &field->others[channel - 1].samples : &field->samples;
}

/* The channel that has the subcarrier. */
static inline int
cxav_field_carrier_channel (const CxavField *field)
{
  return field->layout == CXAV_SIGNAL_YC;
}

/* One row's samples, ready to be resampled. */
typedef struct {
  double origin; /* 0H, as an index into `values` */
  double length;
  float gain, offset; /* put blanking at 0 and white at 1 */
  _Alignas(32) gint16 values[CXAV_MAX_ROW_SAMPLES];
} CxavRowSamples;

/* Loads samples from position `first` on, with the levels of a row. */
void cxav_field_load_samples (const CxavField *field, int channel, int row, gint64 first, int count,
                              CxavRowSamples *loaded);

/* Loads the part of a row between two fractions of its length, at most 1.05 apart. */
void cxav_field_load_row (const CxavField *field, int channel, int row, double from, double to,
                          const CxavPolyphase *filter, CxavRowSamples *loaded);

/* Resamples at fractions of the row's length. Blanking is 0 and white is 1. */
void cxav_row_resample (const CxavRowSamples *loaded, const CxavPolyphase *filter, double from,
                        double step, int count, float *dst);

/* The same, as the colour kernels' levels. */
void cxav_row_resample_levels (const CxavRowSamples *loaded, const CxavPolyphase *filter,
                               double from, double step, int count, gint16 *dst);
