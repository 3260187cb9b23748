/* The CX25874/5's registers, which lie on even addresses, as fields under the datasheet's names. */
#pragma once

#include "core/base.h"

#define TV_LAST_REGISTER 0xD8
#define TV_CONFIG_REGISTER 0xB8 /* any write to it loads a ROM mode */
#define TV_CONTROL_REGISTER 0x6C
#define TV_ID_CX25874 6
#define TV_ID_CX25875 7
#define TV_CRYSTAL 13500000

typedef struct {
  guint8 at[256]; /* by address */
} CxavTvRegisters;

/* Each field lists its pieces from the lowest bits up, as { register, shift, number of bits }. */
/* clang-format off */
#define TV_FIELDS(F) \
  F (ID, {0x00, 5, 3}) F (VERSION, {0x00, 0, 5}) \
  F (CCSTAT_O, {0x02, 3, 1}) F (CCSTAT_E, {0x02, 4, 1}) \
  F (SECAM, {0x04, 6, 1}) F (PLL_LOCK, {0x04, 4, 1}) F (FIFO_OVER, {0x04, 3, 1}) \
  F (FIFO_UNDER, {0x04, 2, 1}) F (PAL, {0x04, 1, 1}) \
  F (MONSTAT, {0x06, 7, 1}, {0x06, 6, 1}, {0x06, 5, 1}, {0x06, 4, 1}) F (FIELD_CNT, {0x06, 0, 4}) \
  F (YC2YP, {0x26, 7, 1}) F (GPO_OE, {0x26, 3, 1}) F (GPO, {0x26, 0, 3}) \
  F (HDTV_EN, {0x2E, 7, 1}) F (RGB2YPRPB, {0x2E, 6, 1}) \
  F (SYNC_DIS, {0x2E, 3, 3}) F (HD_SYNC_EDGE, {0x2E, 2, 1}) F (RASTER_SEL, {0x2E, 0, 2}) \
  F (SLEEP_EN, {0x30, 7, 1}) F (AUTO_CHK, {0x32, 7, 1}) F (CSC_SEL, {0x32, 0, 1}) \
  F (IN_MODE, {0xC6, 0, 3}, {0x32, 3, 1}) \
  F (ADPT_FF, {0x34, 7, 1}) F (C_ALTFF, {0x34, 3, 2}) F (Y_ALTFF, {0x34, 0, 2}) \
  F (FFRTN, {0x36, 7, 1}) F (C_THRESH, {0x36, 3, 3}) F (Y_THRESH, {0x36, 0, 3}) \
  F (PIX_DOUBLE, {0x38, 6, 1}) F (PLL_32CLK, {0x38, 5, 1}) F (DIV2, {0x38, 4, 1}) \
  F (DIV2_MIRROR, {0xD4, 6, 1}) \
  F (MCOMPY, {0x3C, 0, 8}) F (MCOMPU, {0x3E, 0, 8}) F (MCOMPV, {0x40, 0, 8}) \
  F (MSC_DB, {0x42, 0, 8}, {0x44, 0, 8}, {0x46, 0, 8}, {0x48, 0, 8}) \
  F (DR_LIMITP, {0x4A, 0, 8}, {0x4E, 0, 3}) F (DR_LIMITN, {0x4C, 0, 8}, {0x4E, 3, 3}) \
  F (DB_LIMITP, {0x50, 0, 8}, {0x54, 0, 3}) F (DB_LIMITN, {0x52, 0, 8}, {0x54, 3, 3}) \
  F (FIL4286INCR, {0x56, 0, 8}) F (FILFSCONV, {0x58, 0, 6}) \
  F (Y_OFF, {0x5A, 0, 8}) F (HUE_ADJ, {0x5C, 0, 8}) F (XDSSEL, {0x5E, 4, 4}) F (CCSEL, {0x5E, 0, 4}) \
  F (EWSS, {0x60, 6, 2}) F (WSSDAT, {0x60, 0, 4}, {0x62, 0, 8}, {0x64, 0, 8}) \
  F (WSSINC, {0x66, 0, 8}, {0x68, 0, 8}, {0x6A, 0, 4}) \
  F (TIMING_RST, {0x6C, 7, 1}) F (EN_REG_RD, {0x6C, 6, 1}) F (FFCBAR, {0x6C, 5, 1}) \
  F (EN_SCART, {0x6C, 3, 1}) F (EACTIVE, {0x6C, 2, 1}) \
  F (H_CLKO, {0x76, 0, 8}, {0x86, 0, 4}) F (H_ACTIVE, {0x78, 0, 8}, {0x86, 4, 3}) \
  F (HSYNC_WIDTH, {0x7A, 0, 8}) F (HBURST_BEGIN, {0x7C, 0, 8}, {0x38, 2, 1}) \
  F (HBURST_END, {0x7E, 0, 8}, {0x38, 3, 1}) F (H_BLANKO, {0x80, 0, 8}, {0x9A, 6, 2}) \
  F (V_BLANKO, {0x82, 0, 8}) F (V_ACTIVEO, {0x84, 0, 8}, {0x86, 7, 1}) F (H_FRACT, {0x88, 0, 8}) \
  F (H_CLKI, {0x8A, 0, 8}, {0x8E, 0, 3}) F (H_BLANKI, {0x8C, 0, 8}, {0x8E, 3, 1}, {0x38, 0, 1}) \
  F (VBLANKDLY, {0x8E, 4, 1}) F (V_LINESI, {0x90, 0, 8}, {0x96, 0, 2}, {0x38, 1, 1}) \
  F (V_BLANKI, {0x92, 0, 8}) F (V_ACTIVEI, {0x94, 0, 8}, {0x96, 2, 2}) F (YLPF, {0x96, 4, 2}) \
  F (V_SCALE, {0x98, 0, 8}, {0x9A, 0, 6}) F (PLL, {0x9C, 0, 8}, {0x9E, 0, 8}, {0xA0, 0, 6}) \
  F (EN_XCLK, {0xA0, 7, 1}) \
  F (STANDARD, {0xA2, 0, 8}) F (FM, {0xA2, 7, 1}) F (PAL_MD, {0xA2, 5, 1}) F (DIS_SCRST, {0xA2, 4, 1}) \
  F (VSYNC_DUR, {0xA2, 3, 1}) F (625LINE, {0xA2, 2, 1}) F (SETUP, {0xA2, 1, 1}) F (NI_OUT, {0xA2, 0, 1}) \
  F (SYNC_AMP, {0xA4, 0, 8}) F (BST_AMP, {0xA6, 0, 8}) \
  F (MCR, {0xA8, 0, 8}) F (MCB, {0xAA, 0, 8}) F (MY, {0xAC, 0, 8}) \
  F (MSC, {0xAE, 0, 8}, {0xB0, 0, 8}, {0xB2, 0, 8}, {0xB4, 0, 8}) F (PHASE_OFF, {0xB6, 0, 8}) \
  F (CONFIG, {0xB8, 0, 3}, {0xB8, 4, 3}) \
  F (SRESET, {0xBA, 7, 1}) F (CHECK_STAT, {0xBA, 6, 1}) F (SLAVE, {0xBA, 5, 1}) \
  F (DACOFF, {0xBA, 4, 1}) F (DACDIS, {0xBA, 0, 4}) \
  F (CCF2, {0xBC, 0, 8}, {0xBE, 0, 8}) F (CCF1, {0xC0, 0, 8}, {0xC2, 0, 8}) \
  F (ESTATUS, {0xC4, 6, 2}) F (ECC, {0xC4, 4, 2}) F (ECCGATE, {0xC4, 3, 1}) F (ECBAR, {0xC4, 2, 1}) \
  F (DCHROMA, {0xC4, 1, 1}) F (VSYNCI, {0xC6, 4, 1}) F (HSYNCI, {0xC6, 3, 1}) \
  F (DIS_YLPF, {0xC8, 7, 1}) F (DIS_FFILT, {0xC8, 6, 1}) F (F_SELC, {0xC8, 3, 3}) F (F_SELY, {0xC8, 0, 3}) \
  F (DIS_GAMMA, {0xCA, 6, 2}, {0xCC, 6, 2}) F (YCORING, {0xCA, 3, 3}) F (YATTENUATE, {0xCA, 0, 3}) \
  F (CCORING, {0xCC, 3, 3}) F (CATTENUATE, {0xCC, 0, 3}) F (OUT_MUX, {0xCE, 0, 8}) \
  F (CCR_START, {0xD0, 0, 8}, {0xD4, 4, 1}, {0xD6, 7, 1}) F (CC_ADD, {0xD2, 0, 8}, {0xD4, 0, 4}) \
  F (E656, {0xD6, 6, 1}) F (BLUEFLD, {0xD6, 4, 1}) F (OUT_MODE, {0xD6, 2, 2}) F (LUMADLY, {0xD6, 0, 2}) \
  F (CHROMA_BW, {0xD8, 7, 1}) F (BY_YCCR, {0xD8, 6, 1}) F (PKFIL_SEL, {0xD8, 4, 2})
/* clang-format on */

#define TV_NAME_FIELD(name, ...) TV_##name,
typedef enum {
  TV_FIELDS (TV_NAME_FIELD)
} CxavTvField;

/* OUT_MODE */
enum {
  TV_OUT_COMPOSITE,
  TV_OUT_DELAYED,
  TV_OUT_YUV,
  TV_OUT_RGB
};

/* IN_MODE has this bit for YCbCr. */
#define TV_IN_YCBCR 4

static inline gboolean
cxav_tv_port_is_422 (int in_mode)
{
  return in_mode == 5 || in_mode == 6;
}

#define TV_ALL_DACS 0xF /* in DACDIS and MONSTAT */

/* The steps of the picture controls. */
#define TV_VOLTS_PER_CODE 0.00125
#define TV_HUE_STEP (360.0 / 256)
#define TV_PEAKING_DB 0, 1, 2, 3.5
#define TV_CORING 0, 1 / 128., 1 / 64., 1 / 32., 1 / 16., 1 / 8., 1 / 4. /* chroma has half */
#define TV_CHROMA_MHZ 1.3, 2 /* estimates: our copy of the datasheet lacks the curves */

guint32 cxav_tv_get (const CxavTvRegisters *registers, CxavTvField field);

/* Whether the value fits; if not, its low bits are stored. */
gboolean cxav_tv_set (CxavTvRegisters *registers, CxavTvField field, gint64 value);

/* The register with a field's lowest bits. */
int cxav_tv_address_of (CxavTvField field);

/* The reset values, without those that the ROM mode loads. */
CxavTvRegisters cxav_tv_registers_default (void);

/* Whether a register is documented as writable; and, below, whether a ROM mode loads it. */
static inline gboolean
cxav_tv_is_writable (int address)
{
  return address % 2 == 0 && address >= 0x26 && address <= TV_LAST_REGISTER && address != 0x2A &&
         address != 0x2C && address != 0x72;
}

static inline gboolean
cxav_tv_is_in_rom (int address)
{
  return address == 0x38 || (address % 2 == 0 && address >= 0x76 && address <= 0xB4);
}
