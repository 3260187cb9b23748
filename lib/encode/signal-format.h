/* Everything that shapes an encoder's waveform: from a standard, or from a chip's registers. */
#pragma once

#include "core/controls.h"
#include "core/sample-format.h"
#include "core/standard.h"

static inline gboolean
cxav_norm_has_1125_lines (int norm)
{
  return norm == CXAV_NORM_1080I || norm == CXAV_NORM_1035I || norm == CXAV_NORM_1080PSF;
}

static inline gboolean
cxav_norm_is_hd (int norm)
{
  return norm == CXAV_NORM_720P || norm == CXAV_NORM_720P50 || cxav_norm_has_1125_lines (norm);
}

static inline gboolean
cxav_norm_is_component_only (int norm)
{
  return norm == CXAV_NORM_480P || norm == CXAV_NORM_576P || cxav_norm_is_hd (norm);
}

/* Every field is a frame, as a game console sends them. */
static inline gboolean
cxav_norm_is_console (int norm)
{
  return norm == CXAV_NORM_240P || norm == CXAV_NORM_288P;
}

/* The norm that gives a console's its colour and levels; any other is its own. */
static inline CxavNorm
cxav_norm_base (int norm)
{
  return norm == CXAV_NORM_240P   ? CXAV_NORM_NTSC
         : norm == CXAV_NORM_288P ? CXAV_NORM_PAL
                                  : (CxavNorm) norm;
}

typedef enum {
  CXAV_SYNC_SD, /* with equalising pulses */
  CXAV_SYNC_BILEVEL,
  CXAV_SYNC_TRILEVEL,
} CxavSyncKind;

/* Times are microseconds after 0H, and levels are parts of `volts`. Rows and half-lines count as
 * in CxavRaster. */
typedef struct {
  const CxavStandard *standard; /* NULL above standard definition */
  CxavSignalLayout layout;

  double line_hz;
  int length;       /* grid samples in a line */
  int oversampling; /* grid samples in a pixel: 1 or 2 */
  int field_halves; /* odd if interlaced */
  CxavSyncKind sync;
  gboolean syncs_all; /* every channel has sync, not the first alone */
  int vsync_start, vsync_halves;
  int first_picture_half, end_picture_half;
  double sync_us, rise_us, broad_us[2], blanking_end, front_porch_us;

  int width, height; /* of the picture; if it is not interlaced, each field shows all of it */
  int picture_start; /* grid samples */
  int first_rows[2]; /* in each field */
  gboolean top_field_first;
  gboolean segmented; /* both fields show one frame */

  /* CGMS-A above standard definition: its row in each field, or 0 if there is none. */
  int cgms_row;
  double cgms_start_us, cgms_bit_us;

  double volts, sync_depth, setup;
  double gains[3]; /* of Y, Cb and Cr; the last two give U and V, or Pb and Pr */
  double rgb_gain;

  CxavColourSystem colour;
  /* The subcarrier's cycles in a line, as a fraction. The denominator is under 2^32. */
  guint64 cycles_n, cycles_d;
  guint64 reset_lines;        /* after which its phase starts again; 0 for never */
  double phase, active_phase; /* added to it, in cycles: all along, and in the picture alone */
  double burst_amplitude, burst_us[2];
  CxavSecamCarrier secam[2]; /* Db, Dr */
  double secam_hz[2];        /* least, most */
} CxavSignalFormat;

/* `height` is the raster's `height` or `full_height`. A progressive signal ignores it, and has half
 * the raster's `height`. */
CXAV_PRIVATE CxavSignalFormat cxav_signal_format_sd (const CxavStandard *standard,
                                                     CxavSignalLayout layout, gboolean progressive,
                                                     int height);

/* For a norm that is component only. 720p and 1080i run at 50, 59.94 or 60 fields a second, 1035i
 * at the last two, and PsF at 48 or 47.95 too: whichever suits pictures at `fps`, or 59.94 if that
 * is 0. */
CXAV_PRIVATE CxavSignalFormat cxav_signal_format_hd (int norm, double fps);

/* The kind of signal that an encoder's controls ask for, which may be CXAV_OUTPUT_AUTO. Fails if
 * their norm cannot have it. */
CXAV_PRIVATE gboolean cxav_signal_choose_output (const CxavControlValues *values,
                                                 CxavTvOutput *output, GError **error);

/* The signal that those controls make of pictures of this height and rate. */
CXAV_PRIVATE CxavSignalFormat cxav_signal_format_choose (const CxavControlValues *values,
                                                         CxavSignalLayout layout, int height,
                                                         double fps);

/* What `norm=auto` means for pictures of this height and rate. */
CxavNorm cxav_norm_for_pictures (int height, double fps);

static inline gboolean
cxav_signal_is_interlaced (const CxavSignalFormat *format)
{
  return format->field_halves % 2 == 1;
}

static inline double
cxav_signal_field_seconds (const CxavSignalFormat *format)
{
  return format->field_halves / 2.0 / format->line_hz;
}

static inline double
cxav_signal_grid_hz (const CxavSignalFormat *format)
{
  return format->line_hz * format->length;
}
