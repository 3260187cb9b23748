/* The TVP5040's registers that we use, by their I2C addresses and under the datasheet's names. Each
 * is followed by its fields. */
#pragma once

/* The microcode keeps these. Until it runs, only the three for the program can be reached. */
#define INPUT_SOURCE_1 0x00
#define ANALOG_CHANNEL_CONTROLS 0x01
#define OFFSET_LOOPS_ON 0x14
#define AGC_ON 0x01
#define AGC_FROZEN 0x03
#define OPERATION_MODE_CONTROLS 0x02
#define TV_VCR_MODE_SHIFT 4
#define POWER_DOWN 0x01
#define MISCELLANEOUS_CONTROLS 0x03
#define YUV_OUTPUT_ENABLE 0x10
#define SYNC_OUTPUT_ENABLE 0x08
#define CLOCK_OUTPUT_ENABLE 0x01
#define COLOR_KILLER_THRESHOLD 0x06
#define COLOR_KILLER_DISABLED 0x60
#define LUMINANCE_PROCESSING_1 0x07
#define LUMA_BYPASS_RAW 0x80
#define PEDESTAL_NOT_PRESENT 0x40
#define LUMA_BYPASS_IN_VBLK 0x10
#define LUMINANCE_PROCESSING_2 0x08
#define LUMA_TRAP_SHIFT 6
#define PEAKING_GAIN_SHIFT 2
#define BRIGHTNESS_CONTROL 0x09
#define SATURATION_CONTROL 0x0A
#define HUE_CONTROL 0x0B
#define CONTRAST_CONTROL 0x0C
#define OUTPUTS_AND_DATA_RATE 0x0D
#define EXTENDED_RANGE 0x40
#define OUTPUT_BT656 0x07
#define LUMINANCE_PROCESSING_3 0x0E
#define CHROMA_PROCESSING_1 0x1A
#define CM_2_LINE 0x80
#define CM_PAL 0x40
#define CM_NO_FALLBACK 0x20
#define ADAPTIVE_COMB 0x08
#define COMB_ENABLE 0x04
#define COLOR_GAIN_OFF 0x02
#define CHROMA_PROCESSING_2 0x1B
#define INTERRUPT_RESET_B 0x1C
#define INTERRUPT_ENABLE_B 0x1D
#define INTERRUPT_CONFIGURATION_B 0x1E
#define INPUT_SOURCE_2 0x20
#define LOCK_SPEED_SELECT 0x25
#define CRYSTAL_FREQUENCY 0x26
#define VIDEO_STANDARD 0x28
#define PROGRAM_RAM_WRITE 0x7E
#define MICROPROCESSOR_RESET_CLEAR 0x7F
#define STATUS_1 0x81
#define HV_LOCK 0x06
#define STATUS_2 0x82
#define ODD_FIELD 0x10
#define MACROVISION 0x03
#define INTERRUPT_STATUS_B 0x85
#define INIT_DONE 0x80
#define STATUS_5 0x88
#define PROGRAM_RAM_READ 0x8E /* halts the processor */

/* The VBI data processor */
#define TXF_ERROR_FILTERING 0x9A
#define TXF_PROCESSING_ENABLES 0x9B
#define CC_BOTH_FIELDS 0x06
#define TTX_CONTROL 0xA0
#define CC_ENABLE 0x02
#define WST_MODE 0x01
#define LINE_ENABLE_A 0xA1
#define LINE_ENABLE_B 0xA2
#define TELETEXT_FIFO 0xB0
#define CC_DATA 0xB2
#define BUFFER_STATUS_A 0xB3
#define RECORD_COUNT_SHIFT 2
#define FIFO_FULL_SHIFT 1
#define FIFO_CONTROL 0xB6
#define CC_RESET 0x10
#define HOST_ACCESS 0x02
#define FIFO_RESET 0x01
#define INTERRUPT_STATUS_A 0xC0 /* writing a bit clears it */
#define CC_ODD 0x08
#define CC_EVEN 0x04
#define INTERRUPT_CONFIGURATION_A 0xC2
#define YUV_ENABLE_A 0x04
