/* A CX25874 at the level of its registers. What would hang or harm a real one is logged as a
 * warning. */
#pragma once

#include "chips/cx25874/registers.h"
#include "virtual/i2c-device.h"

typedef struct {
  CxavI2cDevice device;
  CxavTvRegisters registers;

  /* For its owner to set. */
  guint loads;             /* a bit for each DAC with a TV on it */
  gboolean has_clock;      /* on CLKI */
  gboolean has_sync_codes; /* among its pixels, and nothing on its sync pins */
  gboolean silent;         /* it no longer acknowledges */
  gboolean pll_broken;
  gboolean fifo_error;
  guint64 fields;

  /* For its owner to read. */
  gboolean macrovision;
  gboolean in_step;  /* it has had a timing reset since its timing last changed */
  guint32 increment; /* MSC, as latched */
  guint32 wss;       /* WSSDAT, as latched */
  guint16 captions[2];
  gboolean captions_pending[2];
  guint64 n_writes, n_resets;

  int pointer;       /* -1 before a write's subaddress */
  gint64 check_done; /* time; 0 if no check for loads is running */
} CxavTvModel;

/* `id` is register 00. */
CxavTvModel *cxav_tv_model_new (int address, guint8 id);

/* The levels of the GPO pins, a bit for each; -1 while they float. */
int cxav_tv_model_gpo (const CxavTvModel *model);
