/* How a TV encoder is wired to its host and its sockets. docs/boards.md describes the keys. */
#pragma once

#include "core/controls.h"
#include "image/image.h"

typedef enum {
  CXAV_TIMING_PSEUDO_MASTER,
  CXAV_TIMING_MASTER,
  CXAV_TIMING_SLAVE
} CxavTvTiming;

typedef struct {
  gboolean present;
  char i2c[128], display[128], connector[32]; /* empty if the board does not say */
  int address;                                /* 0 for either */
  int crystal;
  CxavTvTiming timing;
  int in_mode;
  CxavImageLayout framebuffer;
  gboolean hsync_high, vsync_high;
  gboolean embeds_syncs; /* as BT.656's codes among the pixels; the sync pins are unused */
  int trim;              /* clocks by which the host's pixels come late for its syncs */
  int htotal_step;
  double min_blanking_us;
  int gpo; /* the levels of the GPO pins, a bit for each; -1 leaves them as they are found */
  /* The letter of each signal's DAC, in the order of the output's channels; empty if it has no
   * socket. */
  char dacs[CXAV_N_OUTPUTS][5];
  char second_dacs[CXAV_N_OUTPUTS][5]; /* of a second socket with the same signal */
} CxavTvWiring;
