/* A frame of video, as every part of libcxav gives and takes it.
 * SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <cxav/vbi.h>

G_BEGIN_DECLS

/* How good the signal was. Later versions may add members at the end. */
typedef struct {
  guint64 fields, filler_fields; /* all fields, and those of them that had no picture */
  guint64 missed_syncs;          /* lines that had no sync of their own */
  guint64 timing_steps;          /* head switches, and other jumps in the lines' timing */
  guint64 dropouts;              /* stretches of lines that were concealed */
  gboolean colour;
  double snr;      /* white over the noise on sync, in dB; 0 if it is not known yet */
  int macrovision; /* 0; 1 for pulses in the vertical interval; 2 and 3 with colour stripes */
} CxavQuality;

/* What was measured in one field. A figure that cannot be known is NAN. Later versions may add
 * members at the end. */
typedef struct {
  gboolean signal;     /* if not, the field is filler and has no figures */
  double missed_syncs; /* the part of the picture's lines that had no sync of their own */
  double snr;          /* white over the noise on sync, in dB */
  double jitter;       /* the rms scatter of the lines' lengths, in seconds */

  /* Of integer samples. `level` and `blanking` are not known of RF. */
  double bits;                      /* in a sample */
  double level, blanking;           /* sync tip to white, and blanking, as parts of their range */
  double clipped_low, clipped_high; /* the parts of the samples that lie at its two ends */

  double darkest, brightest; /* luma, where black is 0 and white is 1 */
  double burst;              /* 1 is the standard's size, or SECAM's colour; 0 is no colour */
  double dropouts;      /* their number: from RF, from a .tbc file, or guessed from the picture */
  double dropout_lines; /* their whole length */

  /* Of RF. */
  double head;        /* 1 or 2. They take turns, and which is which is not known. A disc has 1 */
  double rf_level;    /* that head's carrier, as a part of the largest that the samples hold */
  double rf_flatness; /* the lowest part of its envelope over the highest */
  double cnr;         /* its carrier over the noise in 6 MHz, in dB, over the last fields */
} CxavMeasurement;

/* A frame, as 4:2:2 with ten-bit BT.601 codes: black is 64, white 940, and no colour 512.
 *
 * In the pictures that it gives, the library may add members at the end in later versions. Of a
 * picture that you make, it will only ever read the members up to `aspect`, and all but the size
 * and the planes may be 0. */
typedef struct {
  int width, height;        /* a decoder gives 720 by 480 or 576 */
  const guint16 *planes[3]; /* Y, Cb and Cr, with no gaps between rows */
  gboolean top_field_first;
  gboolean filler;        /* black, for a time without signal */
  double time, duration;  /* seconds from the first sample */
  const char *norm;       /* "NTSC", "PAL"... The string is static. */
  const CxavVbiData *vbi; /* what the frame's vertical interval carries, or NULL */
  gboolean progressive;   /* all rows show one moment; otherwise they are two fields, woven */
  double aspect;          /* the width over the height on a screen; 0 for an ordinary 4:3 picture */
  const CxavQuality *quality; /* of a decoder's frame; otherwise NULL */
  const CxavDisc *disc;       /* likewise, once the signal has had a LaserDisc's codes */
  /* Of a decoder's or a card's frame: its fields in the order of time. Otherwise both are NULL, as
   * is the second in a frame of one field. */
  const CxavMeasurement *measured[2];
} CxavPicture;

G_END_DECLS
