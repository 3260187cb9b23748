/* What is followed along a tape. Parts are in per cent, and levels of sound in dB of full scale. */
#pragma once

#include <gst/gst.h>

#define N_TRACKS 2

typedef enum {
  SOUND_LEVEL,
  SOUND_PEAK,
  SOUND_CLIPPED,
  SOUND_ONE_SIDED, /* the quietest channel, while another is far louder */
  N_SOUND_FIGURES
} SoundFigure;

typedef enum {
  FIGURE_SIGNAL,
  FIGURE_DROPPED,
  FIGURE_MISSED_SYNCS,
  FIGURE_SNR,
  FIGURE_PICTURE_SNR,
  FIGURE_JITTER,
  FIGURE_LEVEL,
  FIGURE_BLANKING,
  FIGURE_CLIPPED_LOW,
  FIGURE_CLIPPED_HIGH,
  FIGURE_DARKEST,
  FIGURE_BRIGHTEST,
  FIGURE_CRUSHED,
  FIGURE_BURST,
  FIGURE_DROPOUTS,
  FIGURE_DROPOUT_LINES,
  FIGURE_HEAD_1,
  FIGURE_HEAD_2,
  FIGURE_RF_FLATNESS,
  FIGURE_CNR,
  FIGURE_RF_CLIPPED,

  /* These follow from the others. They only start events. */
  FIGURE_FIELDS_LOST, /* of a frame that has some picture */
  FIGURE_STEPS,       /* of the converter, that the signal spans */
  FIGURE_RF_STEPS,
  FIGURE_HEAD_BALANCE,
  FIGURE_COLOUR, /* the burst, once there has been one */

  FIGURE_FIRST_SOUND,
  N_FIGURES = FIGURE_FIRST_SOUND + N_TRACKS * N_SOUND_FIGURES
} Figure;

#define SOUND_FIGURE(track, figure)                                                                \
  ((Figure) (FIGURE_FIRST_SOUND + N_SOUND_FIGURES * (track) + (figure)))

/* Its name in the JSON; NULL if it is not kept. */
const char *figure_name (Figure figure);

/* The decimal places that are kept. */
int figure_digits (Figure figure);

/* Of a field, or of a frame's sound. NAN where a figure is not known. */
typedef struct {
  double figures[N_FIGURES];
} Reading;

Reading reading_unknown (void);

/* Gives what the decoder says of each field of a frame, and returns their number. Without its meta
 * there is one, which tells only whether there was a signal. */
int readings_of_frame (GstBuffer *frame, Reading readings[2]);

Reading reading_of_sound (int track, const gint32 *interleaved, int n_samples, int n_channels);
