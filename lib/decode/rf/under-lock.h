/* Reads the bursts under the FM: whether they are of one kind of colour, by which head's rule each
 * row's carrier was turned, and how strong it is. */
#pragma once

#include "decode/rf/under-filter.h"

/* A fit above this is colour. Noise, and colour of another kind, give less than half of it. */
#define CXAV_UNDER_MIN_FIT 0.35f

typedef struct {
  float fit;       /* the share of the bursts' power that the kind explains */
  float size;      /* of a usual burst, in the RF's samples */
  float crosstalk; /* the power of the neighbouring tracks' bursts, as a part of this one's */
  /* Each brings its row's burst to a size of 1. PAL's and NTSC's then lie around the -U axis. */
  CxavMixer mixers[CXAV_MAX_FIELD_ROWS];
  gboolean restarts[CXAV_MAX_FIELD_ROWS]; /* the rows before it are of another track */
  gboolean may_jump[CXAV_MAX_FIELD_ROWS]; /* its mixer may not suit all of it; never in SECAM */
  int heads[CXAV_MAX_FIELD_ROWS];         /* see cxav_rotation_find() */
} CxavUnderLock;

/* The kind of colour is the filter's. */
void cxav_under_lock_run (CxavUnderLock *lock, const CxavUnderFilter *filter,
                          const CxavCells *cells, const CxavField *field);
