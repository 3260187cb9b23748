/* The CX25800's registers, as offsets in BAR0, under the datasheet's names. Where the datasheet and
 * drivers that have run on the chip disagree, these follow the drivers. */
#pragma once

#include <glib.h>

#define CX_BIT(n) (1u << (n))
#define CX_CRYSTAL 28636363 /* Hz, on an unmodified card */
#define CX_BAR_SIZE 0x1000000

#define CX_VENDOR 0x14F1
#define CX_DEVICE 0x8800 /* plus the function's number */

/* Function 0's configuration space, as BAR0 shows it */
#define CX_VPD_CAP 0x2F0044
#define CX_VPD_FLAG CX_BIT (31)
#define CX_VPD_ADRS_SHIFT 16
#define CX_VPD_DATA 0x2F0048

/* SRAM and the DMA controller */
#define CX_SRAM 0x180000
#define CX_SRAM_SIZE 0x8000
#define CX_FIRST_CHANNEL 21
#define CX_CMDS(channel) (0x180040 + 0x40 * ((channel) -CX_FIRST_CHANNEL))
#define CX_CMDS_PROGRAM 0x00
#define CX_CMDS_CDT 0x04
#define CX_CMDS_CDT_SIZE 0x08
#define CX_CMDS_QUEUE 0x0C
#define CX_CMDS_QUEUE_SIZE 0x10
#define CX_CMDS_IN_SRAM CX_BIT (31)
#define CX_CMDS_FETCH 0x14
#define CX_CMDS_TARGET 0x24
#define CX_CMDS_SIZE 0x40
#define CX_CDT_ENTRY 16
#define CX_DMA_PTR2(channel) (0x3000C0 + 4 * ((channel) -CX_FIRST_CHANNEL))
#define CX_DMA_CNT1(channel) (0x300100 + 4 * ((channel) -CX_FIRST_CHANNEL))
#define CX_DMA_CNT2(channel) (0x300140 + 4 * ((channel) -CX_FIRST_CHANNEL))

#define CX_PDMA_STHRSH 0x200000
#define CX_PDMA_DTHRSH 0x200010
#define CX_DEV_CNTRL2 0x200034 /* write-only */
#define CX_RUN_RISC CX_BIT (5)

/* RISC instructions */
#define CX_RISC_OPCODE 0xF0000000u
#define CX_RISC_WRITE 0x10000000u
#define CX_RISC_SKIP 0x20000000u
#define CX_RISC_WRITEC 0x50000000u
#define CX_RISC_JUMP 0x70000000u
#define CX_RISC_SYNC 0x80000000u
#define CX_RISC_READ 0x90000000u
#define CX_RISC_WRITERM 0xB0000000u
#define CX_RISC_WRITECM 0xC0000000u
#define CX_RISC_WRITECR 0xD0000000u
#define CX_RISC_SOL CX_BIT (27)
#define CX_RISC_EOL CX_BIT (26)
#define CX_RISC_IRQ2 CX_BIT (25)
#define CX_RISC_IRQ1 CX_BIT (24)
#define CX_RISC_CNT_INC (1u << 16)
#define CX_RISC_CNT_RESET (3u << 16)
#define CX_RISC_RESYNC CX_BIT (15)
#define CX_RISC_BYTES 0xFFFu
#define CX_RISC_LINE 0x3FFu
#define CX_RISC_EVEN_FIELD 0x200u
#define CX_RISC_SRP CX_BIT (0)

/* Interrupts. Each function's block has a mask, and these after it. */
#define CX_PCI_INT_MSK 0x200040
#define CX_VID_INT_MSK 0x200050
#define CX_AUD_INT_MSK 0x200060
#define CX_TS_INT_MSK 0x200070
#define CX_HST_INT_MSK 0x200090
#define CX_INT_STAT 0x4
#define CX_INT_MSTAT 0x8
#define CX_INT_SSTAT 0xC
#define CX_INT_RISCI1(lane) CX_BIT (lane)
#define CX_INT_RISCI2(lane) CX_BIT (4 + (lane))
#define CX_INT_OF(lane) CX_BIT (8 + (lane))
#define CX_INT_SYNC(lane) CX_BIT (12 + (lane))
#define CX_INT_OPC_ERR CX_BIT (16)
#define CX_INT_PAR_ERR CX_BIT (17)
#define CX_INT_RIP_ERR CX_BIT (18)
#define CX_INT_PCI_ABORT CX_BIT (19)
#define CX_INT_TS_BAD_PCKT CX_BIT (20)

/* Each function's DMA block; a lane is a channel's place in it. */
#define CX_VID_DMA 0x31C000
#define CX_AUD_DMA 0x32C000
#define CX_TS_DMA 0x33C000
#define CX_VIP_DMA 0x34C000
#define CX_HST_DMA 0x38C000
#define CX_GP_CNT(lane) (0x20 + 4 * (lane))
#define CX_GP_CNT_CNTRL(lane) (0x30 + 4 * (lane))
#define CX_GP_CNT_RESET 3
#define CX_DMA_CNTRL 0x40
#define CX_FIFO_EN(lane) CX_BIT (lane)
#define CX_RISC_EN(lane) CX_BIT (4 + (lane))
#define CX_LNGTH 0x48

/* Video decoder. Where even and odd fields have a register each, the odd one's follows; only
 * VDELAY has the odd one first. */
#define CX_DEVICE_STATUS 0x310100
#define CX_NSPLAY CX_BIT (7)
#define CX_VPRES CX_BIT (6)
#define CX_HLOCK CX_BIT (5)
#define CX_FIELD CX_BIT (4)
#define CX_NUML CX_BIT (3)
#define CX_PLL_LOCKED CX_BIT (2)
#define CX_LOF CX_BIT (1)

#define CX_INPUT_FORMAT 0x310104
#define CX_PESRC_SEL CX_BIT (17)
#define CX_SVIDEO_BITS (CX_BIT (16) | CX_BIT (4)) /* of the CX2388x */
#define CX_YADC_SEL_SHIFT 14
#define CX_AGCEN CX_BIT (13)
#define CX_NCAGC CX_BIT (12)
#define CX_WCEN CX_BIT (11)
#define CX_CAGCEN CX_BIT (10)
#define CX_CKILLEN CX_BIT (9)
#define CX_FMT_NTSC_M 1u

#define CX_TEMPORAL_DEC 0x310108
#define CX_TDFIELD CX_BIT (7)
#define CX_TEMPDEC 0x3Fu
#define CX_AGC_BURST 0x31010C
#define CX_CONTR_BRIGHT 0x310110
#define CX_UNITY_CNTRST 0x3F
#define CX_UV_SATURATION 0x310114
#define CX_UNITY_USAT 0x7F
#define CX_UNITY_VSAT 0x5A
#define CX_HUE 0x310118
#define CX_HUE_STEP (90.0 / 128) /* degrees */
#define CX_HTOTAL 0x310120
#define CX_NOTCHSEL_SHIFT 11
#define CX_HDELAY_EVEN 0x310124
#define CX_VDELAY_ODD 0x31012C
#define CX_HACTIVE_EVEN 0x31013C
#define CX_VACTIVE_EVEN 0x310144
#define CX_HSCALE_EVEN 0x31014C
#define CX_VSCALE_EVEN 0x310154

#define CX_FILTER_EVEN 0x31015C
#define CX_CFILT CX_BIT (19)
#define CX_SVIDEO_FILTER (CX_BIT (13) | CX_BIT (5)) /* of the CX2388x: no notch or comb */
#define CX_PEAKEN CX_BIT (9)
#define CX_PSEL_SHIFT 7
#define CX_COMB_NONE (3u << 5)
#define CX_VINT CX_BIT (3)

#define CX_OUTPUT_FORMAT 0x310164
#define CX_PREVREMOD CX_BIT (28)
#define CX_COMBALT CX_BIT (27)
#define CX_PAL_INV_PHASE CX_BIT (26)
#define CX_COMB_RANGE_DEFAULT (0x1Fu << 16)
#define CX_DISADAPT CX_BIT (13)
#define CX_FORCE2H CX_BIT (11)
#define CX_YCORE_SHIFT 6
#define CX_CCORE_SHIFT 4
#define CX_RANGE CX_BIT (3)

#define CX_PLL 0x310168
#define CX_PLL_DDS CX_BIT (28)
#define CX_PLL_PRE_SHIFT 26
#define CX_PLL_RATIO 0x3FFFFFFu /* 6.20 fixed point */
#define CX_PLL_MIN_INT 14
#define CX_PLL_ADJ_CTRL 0x31016C
#define CX_PLL_ADJ_DEFAULT 0x0301F190u
#define CX_PLL_ADJ_EN CX_BIT (25)
#define CX_SCONV 0x310170
#define CX_SCSTEP 0x310178
#define CX_DRSCSTEP 0x31017C

#define CX_CAPTURE_CTRL 0x310180
#define CX_CAP_RAW_ALL CX_BIT (6)
#define CX_RAW16 CX_BIT (5)
#define CX_CAPTURE_VBI_ODD CX_BIT (4)
#define CX_CAPTURE_VBI_EVEN CX_BIT (3)
#define CX_CAPTURE_ODD CX_BIT (2)
#define CX_CAPTURE_EVEN CX_BIT (1)

#define CX_COLOR_CTRL 0x310184
#define CX_COLOR_EN CX_BIT (14)
#define CX_GAMMA_DIS CX_BIT (12)
#define CX_WSWAP (3u << 10)
#define CX_BSWAP (3u << 8)
#define CX_COLOR_RGB32 0x00u
#define CX_COLOR_RGB24 0x11u
#define CX_COLOR_RGB16 0x22u
#define CX_COLOR_RGB15 0x33u
#define CX_COLOR_YUY2 0x44u
#define CX_COLOR_Y8 0x66u
#define CX_COLOR_PLANAR_422 0x88u
#define CX_COLOR_PLANAR_411 0x99u
#define CX_COLOR_RAW 0xEEu

#define CX_VBI_PACKET 0x310188
#define CX_FRM_SIZE_SHIFT 17
#define CX_VBI_DELAY_SHIFT 11
#define CX_FCNTR 0x310190

/* The BT.656 input and output */
#define CX_VIP_CONFIG 0x310194
#define CX_VIP_VS_INT CX_BIT (3)
#define CX_VIP_C_SCALE CX_BIT (2)
#define CX_VIP_IN_EN CX_BIT (0)
#define CX_VIP_CONTR_BRIGHT 0x310198
#define CX_VIP_SATURATION 0x31019C
#define CX_VIP_UNITY 0x80 /* of both contrast and saturation */
#define CX_VIP_HSCALE 0x3101A0
#define CX_VIP_VSCALE 0x3101A4
#define CX_VIP_VFILT_SHIFT 13
#define CX_VBOS_CONTROL 0x3101A8
#define CX_CLKGT CX_BIT (19)
#define CX_MODE656 CX_BIT (17)
#define CX_MODE10B CX_BIT (16)
#define CX_VIPEN CX_BIT (9)

#define CX_AGC_BACK_VBI 0x310200
#define CX_AGC_SYNC_SLICER 0x310204
#define CX_SAM_DLYS 0xFFFFu /* when the AGC samples the back porch and the sync tip */
#define CX_AGC_SYNC_TIP3 0x310210
#define CX_AGC_GAIN_ADJ4 0x310220
#define CX_INIT_6DB_VAL CX_BIT (23) /* 1 is on, whatever the datasheet says */
#define CX_INIT_VGA_SHIFT 16

/* Audio */
#define CX_AUD_INIT 0x320100
#define CX_AUD_INIT_LD 0x320104
#define CX_AUD_SOFT_RESET 0x320108
#define CX_I2S_INPUT 0x320120
#define CX_I2S_MASTER CX_BIT (0)
#define CX_I2S_SONY CX_BIT (1)
#define CX_I2S_INPUT_STATUS 0x320124
#define CX_I2S_RATE 0x3Fu /* in steps of 48 kHz; 0 without a clock */
#define CX_I2S_OUTPUT 0x320128
#define CX_I2S_OUT_SONY CX_BIT (0)
#define CX_AUD_CTL 0x32058C
#define CX_I2SIN_ENABLE CX_BIT (15)
#define CX_I2S_TO_DAC CX_BIT (14)
#define CX_I2SOUT_ENABLE CX_BIT (13)
#define CX_DAC_ENABLE CX_BIT (12)
#define CX_VOL_CTL 0x320594
#define CX_SRC_MUTE_EN CX_BIT (6)
#define CX_BAL_CTL 0x320598
#define CX_BAL_RIGHT CX_BIT (6)
#define CX_MAX_ATTENUATION 63 /* dB, in both */
#define CX_AUD_BAUDRATE 0x3205D0
#define CX_AUD_I2SCNTL 0x3205EC
#define CX_I2SDIN2DOUT CX_BIT (3)
#define CX_I2SOUT2IN CX_BIT (2)
#define CX_OSCLK2SCKIN CX_BIT (1)
#define CX_OSCLK2SCKOUT CX_BIT (0)
#define CX_AUD_PLL_INT                                                                             \
  0x320608                       /* with the next, a quarter of the crystal is multiplied by this  \
                                  */
#define CX_AUD_PLL_FRAC 0x32060C /* 16 bits. The datasheet has neither address; Linux has both. */

/* MPEG port */
#define CX_HW_SOP_CONTROL 0x33C04C
#define CX_TS_GEN_CONTROL 0x33C050
#define CX_IPB_STAT_CLR CX_BIT (7)
#define CX_IPB_SW_RST CX_BIT (6)
#define CX_IPB_BIT_RVRS CX_BIT (4)
#define CX_IPB_SMODE CX_BIT (3)
#define CX_IPB_PUNC_CLK CX_BIT (2)
#define CX_IPB_MCLK_POL CX_BIT (1)
#define CX_MPEG_IN_SYNC CX_BIT (0)
#define CX_TS_BD_PKT_STATUS 0x33C054
#define CX_TS_SOP_STATUS 0x33C058
#define CX_IPB_SOP_BYTEWIDE CX_BIT (13)
#define CX_TS_FIFO_OVFL_STAT 0x33C05C
#define CX_TS_CHK CX_BIT (12) /* enables each of those three counters */
#define CX_TS_COUNTER 0xFFFu
#define CX_TS_VLD_MISC 0x33C060

/* The VIP host port. Each window has a page for each of four slaves. The datasheet does not say how
 * a FIFO's command maps into its page; we take it to be the address's top four bits, as for
 * registers. */
#define CX_VIP_XFER_TERMINATE 0x340060
#define CX_VIP_END_ACCESS 0x7FFCu
#define CX_VIP_REGISTERS 0x341000
#define CX_VIP_FIFOS 0x345000
#define CX_VIP_SLAVE_SIZE 0x1000
#define CX_VIP_XFER_STATUS 0x34C044
#define CX_VIP_TIMED_OUT CX_BIT (4)
#define CX_VIP_SLAVE_SEEN CX_BIT (1)

/* Pins */
#define CX_GP_IO(byte) (0x350010 + 4 * (byte))
#define CX_PINMUX_IO 0x35C044
#define CX_MPEG_PAR_EN CX_BIT (7)
#define CX_VID_SYNC_EN CX_BIT (4)
#define CX_VID8_OUT_EN CX_BIT (3)
#define CX_VID10_OUT_EN CX_BIT (2)
#define CX_VID_IN_EN CX_BIT (1)
#define CX_AFE_CFG_IO 0x35C04C
#define CX_DAC_PWRDN CX_BIT (4)
#define CX_Y_PWRDN CX_BIT (3)
#define CX_C_ADC_CHROMA CX_BIT (0) /* of the CX2388x: its second ADC takes chroma, not sound */
#define CX_SRST_IO 0x35C05C

/* Any access to this window runs an I2C transfer, and can rewrite the EEPROM: never touch it. */
#define CX_I2C_DIRECT 0x360000
#define CX_I2C_DIRECT_SIZE 0x8000
#define CX_I2C 0x368000
#define CX_I2C_SCL CX_BIT (1)
#define CX_I2C_SDA CX_BIT (0)
#define CX_EEPROM_ADDRESS 0x50
