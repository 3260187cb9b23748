/* A CX25874's standard-definition modes, and the register values for each. Conexant does not
 * publish these equations; they are derived so as to reproduce the registers of the ROM modes. */
#pragma once

#include "chips/cx25874/registers.h"
#include "core/standard.h"
#include "image/scaler.h"

#define CXAV_TV_N_ROM_MODES 48
#define CXAV_TV_FIRST_LINE 23 /* of an interlaced picture, counted in each field */

typedef struct {
  CxavNorm norm;
  int width, height;    /* of the host's frame */
  int h_clki, v_linesi; /* total pixels and lines, with blanking; pixels after any doubling */
  gboolean three_two;   /* the input's clock is 3/2 of the encoder's */
  gboolean ycbcr;
  gboolean interlaced;  /* BT.601 input, which is neither filtered nor scaled */
  int vbi_lines;        /* VBI lines per field above the picture of an interlaced frame */
  int shift_x, shift_y; /* from the centre: in the encoder's clocks, and in lines of a field */
  gboolean first_only;  /* of the fields of an interlaced mode, in and out: 240p or 288p */
} CxavTvMode;

static inline int
cxav_tv_doubling (int width)
{
  return width <= 512 ? 2 : 1;
}

/* The input's clock over the encoder's. */
static inline double
cxav_tv_clock_ratio (const CxavTvMode *mode)
{
  return mode->three_two ? 1.5 : 1;
}

/* The encoder's clocks in a line; 0 if the totals do not lock one input frame to one field. */
int cxav_tv_mode_h_clko (const CxavTvMode *mode);

/* The length of the active line, as the datasheet has it. */
double cxav_tv_active_us (const CxavRaster *raster);

/* Horizontal and vertical overscan compensation, as the datasheet defines them: the fraction of the
 * active width or height that the picture leaves empty. */
double cxav_tv_mode_hoc (const CxavTvMode *mode);
double cxav_tv_mode_voc (const CxavTvMode *mode);

CxavTvMode cxav_tv_mode_interlaced (CxavNorm norm, gboolean ycbcr);

/* Sets every register that depends on the mode. FALSE if it is beyond the chip. */
gboolean cxav_tv_mode_write (const CxavTvMode *mode, int crystal, CxavTvRegisters *registers);

/* The gains of Y, Cb and Cr, not yet rounded, that give the standard's levels. */
void cxav_tv_mode_gains (const CxavTvMode *mode, double gains[3]);

/* Changes a written mode to component output, which has 700 mV without set-up in every standard,
 * and gives the gains for that. */
void cxav_tv_mode_write_component (const CxavTvMode *mode, CxavTvRegisters *registers,
                                   double gains[3]);

/* FALSE if a gain is too large for its register. */
gboolean cxav_tv_write_gains (CxavTvRegisters *registers, const double gains[3]);

/* The value of TV_PLL for this input clock. */
gint64 cxav_tv_pll_for (double input_hz, int crystal);

CXAV_PRIVATE CxavTvMode cxav_tv_rom_mode (int number);

/* As a write to CONFIG does. */
void cxav_tv_rom_load (int number, CxavTvRegisters *registers);

/* Decoded from the registers: the encoder's clock, and the place of the host's frame on the BT.601
 * raster. */
double cxav_tv_encoder_hz (const CxavTvRegisters *registers, int crystal);
CxavRect cxav_tv_picture_rect (const CxavTvRegisters *registers);

#define CXAV_TV_PIPELINE_CLOCKS 15 /* by which H_BLANKO exceeds the time before the picture */
