/* The kinds of trouble: how each shows in the figures, and what to do about it. */
#pragma once

#include "quality/figures.h"

typedef enum {
  TROUBLE_DROPPED,
  TROUBLE_NO_SIGNAL,
  TROUBLE_FIELDS_LOST,
  TROUBLE_DROPOUTS,
  TROUBLE_LOST_SYNC,
  TROUBLE_CLIPPED,
  TROUBLE_SYNC_CLIPPED,
  TROUBLE_RF_CLIPPED,
  TROUBLE_WEAK_HEAD,
  TROUBLE_UNEVEN_RF,
  TROUBLE_WEAK_RF,
  TROUBLE_NOISY,
  TROUBLE_NOISY_PICTURE,
  TROUBLE_JITTER,
  TROUBLE_FAINT,
  TROUBLE_FAINT_RF,
  TROUBLE_NO_COLOUR,
  TROUBLE_CRUSHED,
  TROUBLE_FIRST_SOUND,
  N_TROUBLES = TROUBLE_FIRST_SOUND + 3 * N_TRACKS
} TroubleKind;

typedef struct {
  const char *name; /* in the JSON */
  const char *title;
  Figure figure;
  int side; /* 1 if values over the limit are bad, -1 if those under it are */
  double limit;
  double shortest;  /* seconds of bad frames that make an event */
  double hold;      /* seconds of good frames that an event outlasts */
  const char *unit; /* follows the value; NULL if that says nothing */
  const char *remedy;
  guint32 causes;     /* a bit for each earlier kind that explains this one, and stands for it */
  gboolean is_in_log; /* which notes it by itself */
} Trouble;

const Trouble *trouble_get (TroubleKind kind);

/* N_TROUBLES for NULL and for an unknown name. */
TroubleKind trouble_named (const char *name);

/* Gives the worst value of each kind that a frame's readings show, and NAN for the others.
 * `causes` has bits for the kinds that are known to be there already. */
void troubles_find (const Reading *readings, int n_readings, guint32 causes,
                    double values[N_TROUBLES]);
