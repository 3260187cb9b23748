/* How tapes and discs hold video as FM RF. Sources: SMPTE 32M, JVC's Video Technical Guide and IEC
 * 60856 and 60857. The manual says which figures none of those confirms. */
#pragma once

#include "core/choices.h"
#include "core/standard.h"

#define CXAV_RF_MIN_RATE 16000000

/* Colour on a low carrier under the FM. The recorder mixes it down from above, which mirrors its
 * spectrum. Pairs are for the two heads, in either order. */
typedef struct {
  const char *name;
  CxavNorm norm;
  double cycles[2];          /* of the carrier in a line; for SECAM, of the bell's centre */
  int steps[2];              /* quarter turns by which the carrier advances in each line's sync */
  float burst_gain;          /* the recorder's boost */
  gboolean is_divided;       /* SECAM's carrier is divided by four, and not mixed down */
  double tones_hz, sound_hz; /* what always lies next to it below and above; or 0 */
} CxavColourUnder;

/* The recorder's (1 + s * seconds) / (1 + s * seconds / gain). None if `seconds` is 0. */
typedef struct {
  double seconds, gain;
} CxavEmphasis;

/* The recorder adds gain * d / (1 + (d / knee)^2)^0.3, where d is the luma above `corner_hz`.
 * None if `gain` is 0. */
typedef struct {
  double corner_hz, gain, knee;
} CxavSubEmphasis;

#define CXAV_MAX_EMPHASES 3
#define CXAV_MAX_COLOURS 3

/* One way of recording. Levels run from 0 at the sync tip to 1 at white. The recorder filters the
 * luma, adds the sub-emphasis and then the others, clips, and modulates. */
typedef struct {
  const char *name; /* for people, such as "VHS EP" */
  CxavMedium medium;
  CxavTapeSpeed speed; /* AUTO where the medium's speeds are recorded alike */
  int lines;
  double tip_hz, white_hz;
  double luma_hz; /* the highest that is recorded */
  double low_hz;  /* where the FM's band begins */
  double dark_clip, white_clip;
  CxavEmphasis emphases[CXAV_MAX_EMPHASES];
  CxavSubEmphasis sub_emphasis;
  gboolean is_emphasis_known; /* the main one and the clips are from a standard */
  gboolean has_head_offset;   /* one head's carrier lies half the line rate higher */
  /* The usual one first. None on a disc, whose FM holds the whole composite signal. */
  const CxavColourUnder *colours[CXAV_MAX_COLOURS];
} CxavRfFormat;

/* NULL past the last. Among the formats of a medium and raster, the usual one comes first. */
CXAV_PRIVATE const CxavRfFormat *cxav_rf_format_nth (guint index);

/* The format of a medium and raster at that speed, or else its usual one. NULL if the medium is not
 * made for the raster. */
CXAV_PRIVATE const CxavRfFormat *cxav_rf_format_find (CxavMedium medium, CxavTapeSpeed speed,
                                                      int lines);

/* The lowest sample rate that holds the format's carrier at its white clip. */
CXAV_PRIVATE double cxav_rf_format_min_rate (const CxavRfFormat *format);

static inline double
cxav_rf_format_deviation (const CxavRfFormat *format)
{
  return format->white_hz - format->tip_hz;
}

static inline double
cxav_colour_under_cycles (const CxavColourUnder *colour)
{
  return (colour->cycles[0] + colour->cycles[1]) / 2;
}

static inline double
cxav_colour_under_hz (const CxavColourUnder *colour)
{
  return cxav_colour_under_cycles (colour) *
         cxav_raster_line_hz (cxav_standard_get (colour->norm)->raster);
}

/* The level of blanking. */
static inline double
cxav_rf_format_blanking (const CxavRfFormat *format)
{
  const double depth =
      cxav_standard_get (cxav_raster_for_lines (format->lines)->usual_norm)->sync_depth;

  return depth / (1 + depth);
}

/* What a user has set, or a file's name suggests. AUTO is unknown. */
typedef struct {
  CxavMedium medium;
  CxavTapeSpeed speed;
} CxavRfChoice;
