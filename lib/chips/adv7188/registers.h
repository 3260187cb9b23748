/* The ADV7188's registers that we use, under the datasheet's names. Each is followed by its fields.
 */
#pragma once

/* The user map */
#define INPUT_CONTROL 0x00
#define VID_SEL_SHIFT 4
#define VIDEO_SELECTION 0x01
#define BETACAM 0x20
#define OUTPUT_CONTROL 0x03
#define TOD 0x40
#define OF_SEL_8_BIT_656 0x0C
#define OF_SEL_10_BIT_656 0x00
#define EXTENDED_OUTPUT_CONTROL 0x04
#define EN_SFL_PIN 0x02
#define CON 0x08 /* contrast */
#define BRI 0x0A /* brightness */
#define HUE_ADJUST 0x0B
#define DEFAULT_VALUE_Y 0x0C /* the colour shown without a signal */
#define DEFAULT_VALUE_C 0x0D
#define ADI_CONTROL 0x0E /* selects the map for addresses from 0x40 on */
#define USER_MAP 0x00
#define SUB_USR_EN 0x20
#define HIDDEN_MAP 0x80
#define POWER_MANAGEMENT 0x0F
#define RES 0x80
#define PWRDN 0x20
#define PDBP 0x04
#define STATUS_1 0x10
#define AD_RESULT_SHIFT 4
#define IN_LOCK 0x01
#define STATUS_2 0x12
#define MV_AGC_DET 0x08
#define MV_PS_DET 0x04
#define MVCS_T3_SHIFT 1
#define MVCS_DET 0x01
#define STATUS_3 0x13 /* read-only */
#define STD_FLD_LEN 0x20
#define ANALOG_CONTROL_INTERNAL 0x13 /* write-only */
#define XTAL_TTL_SEL 0x04
#define DIGITAL_CLAMP_CONTROL_1 0x15
#define SHAPING_FILTER_CONTROL 0x17
#define CSFM_SHIFT 5
#define SHAPING_FILTER_CONTROL_2 0x18
#define WYSFMOVR 0x80
#define WYSFM_WIDEST 0x13
#define COMB_FILTER_CONTROL 0x19
#define ADI_CONTROL_2 0x1D
#define EN28XTAL 0x40
#define PIXEL_DELAY_CONTROL 0x27
#define AUTO_PDC_EN 0x40
#define CTA_SHIFT 3
#define LTA 0x03
#define MISC_GAIN_CONTROL 0x2B
#define CKE_SHIFT 6
#define AGC_MODE_CONTROL 0x2C
#define LAGC_SHIFT 4
#define LUMA_GAIN_CONTROL_1 0x2F
#define LUMA_GAIN_CONTROL_2 0x30
#define NTSC_COMB_CONTROL 0x38
#define PAL_COMB_CONTROL 0x39
#define ADC_CONTROL 0x3A
#define MANUAL_WINDOW_CONTROL 0x3D
#define CKILLTHR_SHIFT 4
#define CTI_DNR_CONTROL_1 0x4D
#define DNR_EN_SHIFT 5
#define CTI_AB 0x0C
#define CTI_AB_SHIFT 2
#define CTI_EN 0x01
#define CTI_DNR_CONTROL_4 0x50
#define LETTERBOX_1 0x9B
#define LETTERBOX_3 0x9D
#define LETTERBOX_CONTROL_2 0xDD
#define ST_NOISE_READBACK_1 0xDE
#define ST_NOISE_VLD 0x08
#define ST_NOISE_READBACK_2 0xDF
#define SD_SATURATION_CB 0xE3
#define SD_SATURATION_CR 0xE4
#define NTSC_V_BIT_BEGIN 0xE5
#define FB_CONTROL_1 0xED /* fast blanking; reads as FB_STATUS */
#define CVBS_RGB_SEL 0x04
#define FB_MODE_ALPHA 0x01
#define FB_MODE_SHAPED_SWITCH 0x03
#define FB_CONTROL_2 0xEE
#define FB_CONTROL_3 0xEF
#define FB_CONTROL_5 0xF1
#define RGB_IP_SEL 0x01
#define AFE_CONTROL_1 0xF3
#define VS_MODE_CONTROL 0xF9
#define PEAKING_CONTROL 0xFB

/* The user sub map: interrupts, and the VBI data processor */
#define INTERRUPT_CONFIGURATION_0 0x40
#define INTERRUPT_STATUS_1 0x42
#define MV_PS_CS 0x40
#define SD_FR_CHNG 0x20
#define SD_UNLOCK 0x02
#define SD_LOCK 0x01
#define INTERRUPT_CLEAR_1 0x43
#define INTERRUPT_MASK_1 0x44
#define RAW_STATUS_2 0x45
#define EVEN_FIELD_SHIFT 4
#define INTERRUPT_STATUS_3 0x4A
#define SD_AD_CHNG 0x08
#define INTERRUPT_CLEAR_3 0x4B
#define INTERRUPT_MASK_3 0x4C
#define VDP_ADF_CONFIG_1 0x62
#define ADF_ENABLE 0x80
#define ADF_DID_DEFAULT 0x15
#define VDP_LINE_00E 0x64
#define MAN_LINE_PGM 0x80
#define VDP_LINE_00F 0x65 /* PAL's line 6; a register for each later line follows */
#define VDP_STATUS 0x78   /* writing a bit clears it */
#define VITC_AVL 0x40
#define GS_PDC_VPS_UTC_AVL 0x10
#define CGMS_WSS_AVL 0x04
#define CC_EVEN_FIELD_SHIFT 1
#define CC_AVL 0x01
#define VDP_CCAP_DATA_0 0x79
#define CGMS_WSS_DATA_0 0x7D
#define VDP_GS_VPS_PDC_UTC_0 0x84
#define VDP_VITC_DATA_0 0x92
#define VDP_OUTPUT_SEL 0x9C
#define I2C_VPS 0x40
