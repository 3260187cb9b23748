/* A CX25874 or CX25875 on an I2C bus. Only documented registers are ever written. */
#pragma once

#include "chips/cx25874/registers.h"
#include "core/i2c.h"

typedef struct CxavTvChip CxavTvChip;

typedef struct {
  gboolean pll_locked, fifo_error; /* `fifo_error` is since the last poll */
  guint loads;                     /* bit 0 for DAC A: it was terminated at the last check */
} CxavTvChipStatus;

/* Identifies the chip and remembers its registers. Address 0 tries both. The bus stays the
 * caller's. */
CxavTvChip *cxav_tv_chip_open (CxavI2c *bus, int address, GError **error);

/* Puts the registers back as they were found, as far as the chip still answers. */
void cxav_tv_chip_close (CxavTvChip *chip);

const char *cxav_tv_chip_name (const CxavTvChip *chip);

/* The levels that the GPO pins had at the opening, or -1 if they were not driven. */
int cxav_tv_chip_found_gpo (const CxavTvChip *chip);

/* Looks for loads on all four DACs, which takes 70 ms. */
gboolean cxav_tv_chip_detect_loads (CxavTvChip *chip, guint *loads, GError **error);

/* To change the mode, call prepare, set the host's new timing, then call start. The output is black
 * in between. `rom_mode` is loaded first unless it is -1. */
gboolean cxav_tv_chip_prepare (CxavTvChip *chip, const CxavTvRegisters *registers, int rom_mode,
                               GError **error);
gboolean cxav_tv_chip_start (CxavTvChip *chip, const CxavTvRegisters *registers, GError **error);

/* Within a mode: writes the registers that differ. */
gboolean cxav_tv_chip_update (CxavTvChip *chip, const CxavTvRegisters *registers, GError **error);

/* Captions: whether the chip is ready for the next byte pair of each field, and sending that
 * pair. */
gboolean cxav_tv_chip_wants_captions (CxavTvChip *chip, gboolean wants[2], GError **error);
gboolean cxav_tv_chip_send_captions (CxavTvChip *chip, int field, const guint8 pair[2],
                                     GError **error);

/* Also starts the next check for loads, on the DACs that are on. */
gboolean cxav_tv_chip_poll (CxavTvChip *chip, CxavTvChipStatus *status, GError **error);
