/* The choices of the controls in controls.def: each one's constant, name and description. Users may
 * give a choice by its number, so append only. */
#pragma once

#include "cxav/vbi.h"

#define CXAV_CHOICE_ID(id, name, description) id,

/* clang-format off */
#define CXAV_DECODERS(X) \
  X (CXAV_DECODER_AUTO, "auto", "The chip's, unless the signal, the card or a setting needs software") \
  X (CXAV_DECODER_HARDWARE, "hardware", "The chip's") \
  X (CXAV_DECODER_SOFTWARE, "software", "gst-cx's, on raw samples")
typedef enum { CXAV_DECODERS (CXAV_CHOICE_ID) } CxavDecoderChoice;

#define CXAV_COMB_MODES(X) \
  X (CXAV_COMB_AUTO, "auto", "Adaptive comb, or a notch where the source cannot be combed") \
  X (CXAV_COMB_NOTCH, "notch", "Notch filter within each line") \
  X (CXAV_COMB_2_LINE, "2-line", "Fixed comb over two lines") \
  X (CXAV_COMB_3_LINE, "3-line", "Fixed comb over three lines") \
  X (CXAV_COMB_5_LINE, "5-line", "Fixed comb over five lines") \
  X (CXAV_COMB_3D, "3d", "Over seven fields, or as auto where the subcarrier does not repeat")
typedef enum { CXAV_COMB_MODES (CXAV_CHOICE_ID) } CxavCombMode;

#define CXAV_CONCEALMENTS(X) \
  X (CXAV_CONCEAL_NONE, "false", "None") \
  X (CXAV_CONCEAL_GUESSED, "true", "Those that the source lists, or else those that the picture suggests") \
  X (CXAV_CONCEAL_KNOWN, "auto", "Only those that the source lists, or that RF shows")
typedef enum { CXAV_CONCEALMENTS (CXAV_CHOICE_ID) } CxavConcealment;

#define CXAV_MEDIA(X) \
  X (CXAV_MEDIUM_AUTO, "auto", "Found from the signal") \
  X (CXAV_MEDIUM_VHS, "vhs", "VHS") \
  X (CXAV_MEDIUM_S_VHS, "s-vhs", "S-VHS") \
  X (CXAV_MEDIUM_VIDEO8, "video8", "Video8") \
  X (CXAV_MEDIUM_HI8, "hi8", "Hi8") \
  X (CXAV_MEDIUM_BETAMAX, "betamax", "Betamax") \
  X (CXAV_MEDIUM_SUPERBETA, "superbeta", "SuperBeta") \
  X (CXAV_MEDIUM_U_MATIC, "u-matic", "U-matic low band") \
  X (CXAV_MEDIUM_U_MATIC_HIGH, "u-matic-high", "U-matic high band") \
  X (CXAV_MEDIUM_U_MATIC_SP, "u-matic-sp", "U-matic SP") \
  X (CXAV_MEDIUM_LASERDISC, "laserdisc", "LaserDisc")
typedef enum { CXAV_MEDIA (CXAV_CHOICE_ID) CXAV_N_MEDIA } CxavMedium;

#define CXAV_TAPE_SPEEDS(X) \
  X (CXAV_TAPE_SPEED_AUTO, "auto", "Found from the signal") \
  X (CXAV_TAPE_SPEED_SP, "sp", "Standard play") \
  X (CXAV_TAPE_SPEED_LP, "lp", "Long play") \
  X (CXAV_TAPE_SPEED_EP, "ep", "Extended play, also called SLP")
typedef enum { CXAV_TAPE_SPEEDS (CXAV_CHOICE_ID) } CxavTapeSpeed;

#define CXAV_OVERLAYS(X) \
  X (CXAV_OVERLAY_AUTO, "auto", "RGB where fast blanking is high, or everywhere if there is none") \
  X (CXAV_OVERLAY_COMPOSITE, "composite", "Only the composite picture") \
  X (CXAV_OVERLAY_RGB, "rgb", "RGB everywhere")
typedef enum { CXAV_OVERLAYS (CXAV_CHOICE_ID) } CxavOverlay;

#define CXAV_COMPONENT_LEVELS(X) \
  X (CXAV_COMPONENT_SMPTE, "smpte", "SMPTE and EBU: Y to 700 mV, Pb and Pr to 350 mV") \
  X (CXAV_COMPONENT_BETACAM, "betacam", "Betacam: Y to 714 mV with set-up, Pb and Pr to 467 mV") \
  X (CXAV_COMPONENT_BETACAM_NO_SETUP, "betacam-no-setup", "Japan's Betacam: Y to 714 mV, Pb and Pr to 505 mV") \
  X (CXAV_COMPONENT_MII, "mii", "MII: Y to 700 mV with set-up, Pb and Pr to 324 mV")
typedef enum { CXAV_COMPONENT_LEVELS (CXAV_CHOICE_ID) } CxavComponentLevels;

#define CXAV_RANGES(X) \
  X (CXAV_RANGE_FULL, "full", "Every code") \
  X (CXAV_RANGE_EXTENDED, "extended", "1 to 254 of 8 bits, as BT.656 allows") \
  X (CXAV_RANGE_NOMINAL, "nominal", "Black to white: 16 to 235, and 240 for chroma")
typedef enum { CXAV_RANGES (CXAV_CHOICE_ID) } CxavRange;

#define CXAV_FLICKER_MODES(X) \
  X (CXAV_FLICKER_OFF, "off", "No filter") \
  X (CXAV_FLICKER_2_LINE, "2-line", "Over two lines") \
  X (CXAV_FLICKER_3_LINE, "3-line", "Over three lines") \
  X (CXAV_FLICKER_4_LINE, "4-line", "Over four lines") \
  X (CXAV_FLICKER_5_LINE, "5-line", "Over five lines") \
  X (CXAV_FLICKER_ADAPTIVE, "adaptive", "Strong on thin lines and text, and light elsewhere") \
  X (CXAV_FLICKER_AUTO, "auto", "Adaptive, but off in cxtvsink where it is not needed; for chroma, as luma")
typedef enum { CXAV_FLICKER_MODES (CXAV_CHOICE_ID) } CxavFlickerMode;

#define CXAV_SCOPE_MODES(X) \
  X (CXAV_SCOPE_BOTH, "both", "Both, side by side") \
  X (CXAV_SCOPE_WAVEFORM, "waveform", "Levels along the line") \
  X (CXAV_SCOPE_VECTORS, "vectorscope", "Colours in the plane of U and V") \
  X (CXAV_SCOPE_RF, "rf", "The spectrum and the envelope of FM RF")
typedef enum { CXAV_SCOPE_MODES (CXAV_CHOICE_ID) } CxavScopeMode;

#define CXAV_OUTPUTS(X) \
  X (CXAV_OUTPUT_AUTO, "auto", "What suits the norm, the sockets or the caps") \
  X (CXAV_OUTPUT_COMPOSITE, "composite", "Composite") \
  X (CXAV_OUTPUT_S_VIDEO, "s-video", "Luma and chroma apart") \
  X (CXAV_OUTPUT_YPBPR, "ypbpr", "Component") \
  X (CXAV_OUTPUT_SCART, "scart", "Composite with R, G and B") \
  X (CXAV_OUTPUT_VGA, "vga", "R, G and B for a monitor (cxtvsink only)")
typedef enum { CXAV_OUTPUTS (CXAV_CHOICE_ID) CXAV_N_OUTPUTS } CxavTvOutput;

#define CXAV_PATTERNS(X) \
  X (CXAV_PATTERN_OFF, "off", "The picture") \
  X (CXAV_PATTERN_COLOUR_BARS, "color-bars", "75 % colour bars with 100 % white") \
  X (CXAV_PATTERN_BLUE_FIELD, "blue-field", "75 % blue") \
  X (CXAV_PATTERN_BLACK_BURST, "black-burst", "Black, with sync and burst")
typedef enum { CXAV_PATTERNS (CXAV_CHOICE_ID) } CxavPattern;

#define CXAV_PACKINGS(X) \
  X (CXAV_PACKING_AUTO, "auto", "Automatic") \
  X (CXAV_PACKING_NONE, "none", "Plain samples") \
  X (CXAV_PACKING_INVERTED, "inverted", "Integers with sync pointing up") \
  X (CXAV_PACKING_SWAPPED, "swapped", "Big-endian words") \
  X (CXAV_PACKING_LDS, "lds", "Four 10-bit samples in five bytes") \
  X (CXAV_PACKING_R30, "r30", "Three 10-bit samples in four bytes") \
  X (CXAV_PACKING_NEGATED, "negated", "Floats with sync pointing up")
typedef enum { CXAV_PACKINGS (CXAV_CHOICE_ID) CXAV_N_PACKINGS } CxavPacking;

#define CXAV_VBI_FILES(X) \
  X (CXAV_VBI_FILE_AUTO, "auto", "Found from the data") \
  X (CXAV_VBI_FILE_BT8X8, "bt8x8", "bt8x8, 625 lines") \
  X (CXAV_VBI_FILE_CX88_625, "cx88-625", "cx88, 625 lines") \
  X (CXAV_VBI_FILE_CX88_525, "cx88-525", "cx88, 525 lines") \
  X (CXAV_VBI_FILE_BT8X8_525, "bt8x8-525", "bt8x8, 525 lines") \
  X (CXAV_VBI_FILE_CX25800_625, "cx25800-625", "What cxvbisrc and cxvbienc write, 625 lines") \
  X (CXAV_VBI_FILE_CX25800_525, "cx25800-525", "What cxvbisrc and cxvbienc write, 525 lines") \
  X (CXAV_VBI_FILE_SAA7131_625, "saa7131-625", "SAA713x, 1440 samples a line, 625 lines") \
  X (CXAV_VBI_FILE_SAA7134_625, "saa7134-625", "SAA713x, 2048 samples a line, 625 lines") \
  X (CXAV_VBI_FILE_SAA7134_525, "saa7134-525", "SAA713x, 2048 samples a line, 525 lines") \
  X (CXAV_VBI_FILE_CX231XX_625, "cx231xx-625", "cx231xx, 625 lines") \
  X (CXAV_VBI_FILE_CX231XX_525, "cx231xx-525", "cx231xx, 525 lines") \
  X (CXAV_VBI_FILE_EM28XX_625, "em28xx-625", "em28xx, 625 lines") \
  X (CXAV_VBI_FILE_EM28XX_525, "em28xx-525", "em28xx, 525 lines")
typedef enum { CXAV_VBI_FILES (CXAV_CHOICE_ID) CXAV_N_VBI_FILES } CxavVbiFile;

#define CXAV_SOUND_INPUTS(X) \
  X (CXAV_SOUND_INPUT_AUTO, "auto", "The one that the board names") \
  X (CXAV_SOUND_INPUT_I2S, "i2s", "Stereo, from a converter or a CX25840") \
  X (CXAV_SOUND_INPUT_ANALOG, "analog", "Mono, from the chip's own ADC")
typedef enum { CXAV_SOUND_INPUTS (CXAV_CHOICE_ID) } CxavSoundInput;

#define CXAV_SOUND_SYSTEMS(X) \
  X (CXAV_SYSTEM_AUTO, "auto", "Detect") \
  X (CXAV_SYSTEM_FM_M, "fm-m", "FM mono at 4.5 MHz") \
  X (CXAV_SYSTEM_BTSC, "btsc", "BTSC stereo and SAP") \
  X (CXAV_SYSTEM_EIAJ, "eiaj", "Japan's FM-FM") \
  X (CXAV_SYSTEM_A2_M, "a2-m", "Korea's A2") \
  X (CXAV_SYSTEM_FM_BG, "fm-bg", "FM mono at 5.5 MHz") \
  X (CXAV_SYSTEM_A2_BG, "a2-bg", "A2 at 5.5 and 5.742 MHz") \
  X (CXAV_SYSTEM_NICAM_BG, "nicam-bg", "NICAM at 5.85 MHz, with FM at 5.5") \
  X (CXAV_SYSTEM_FM_I, "fm-i", "FM mono at 6 MHz") \
  X (CXAV_SYSTEM_NICAM_I, "nicam-i", "NICAM at 6.552 MHz, with FM at 6") \
  X (CXAV_SYSTEM_FM_DK, "fm-dk", "FM mono at 6.5 MHz") \
  X (CXAV_SYSTEM_A2_DK1, "a2-dk1", "A2 at 6.5 and 6.258 MHz") \
  X (CXAV_SYSTEM_A2_DK2, "a2-dk2", "A2 at 6.5 and 6.742 MHz") \
  X (CXAV_SYSTEM_A2_DK3, "a2-dk3", "A2 at 6.5 and 5.742 MHz") \
  X (CXAV_SYSTEM_NICAM_DK, "nicam-dk", "NICAM at 5.85 MHz, with FM at 6.5") \
  X (CXAV_SYSTEM_AM_L, "am-l", "AM at 6.5 MHz") \
  X (CXAV_SYSTEM_NICAM_L, "nicam-l", "NICAM at 5.85 MHz, with AM at 6.5") \
  X (CXAV_SYSTEM_FM_RADIO, "fm-radio", "FM radio")
typedef enum { CXAV_SOUND_SYSTEMS (CXAV_CHOICE_ID) CXAV_N_SYSTEMS } CxavSoundSystem;

#define CXAV_LANGUAGES(X) \
  X (CXAV_LANGUAGE_MAIN, "main", "The main programme, in stereo if it is sent so") \
  X (CXAV_LANGUAGE_SECOND, "second", "The second language or SAP, if there is one") \
  X (CXAV_LANGUAGE_BOTH, "both", "The main one on the left, and the second on the right") \
  X (CXAV_LANGUAGE_MONO, "mono", "The main programme in mono") \
  X (CXAV_LANGUAGE_ANALOG, "analog", "The main programme, but never NICAM")
typedef enum { CXAV_LANGUAGES (CXAV_CHOICE_ID) } CxavLanguage;

#define CXAV_HIFI_SOUNDS(X) \
  X (CXAV_HIFI_SOUND_AUTO, "auto", "Digital where there is some, and otherwise analog") \
  X (CXAV_HIFI_SOUND_ANALOG, "analog", "Only the FM carriers") \
  X (CXAV_HIFI_SOUND_DIGITAL, "digital", "Only digital sound, in the capture's time") \
  X (CXAV_HIFI_SOUND_PCM, "pcm", "Only digital sound, as the disc has it and in the disc's time")
typedef enum { CXAV_HIFI_SOUNDS (CXAV_CHOICE_ID) } CxavHifiSound;

#define CXAV_CX_MODES(X) \
  X (CXAV_CX_AUTO, "auto", "On if disc-status says so") \
  X (CXAV_CX_ON, "on", "Expand") \
  X (CXAV_CX_OFF, "off", "Do not expand")
typedef enum { CXAV_CX_MODES (CXAV_CHOICE_ID) } CxavCxMode;

#define CXAV_SOUND_MODES(X) \
  X (CXAV_SOUND_NONE, "auto", "Stereo, if the input and the system have it") \
  X (CXAV_SOUND_MONO, "mono", "Mono") \
  X (CXAV_SOUND_STEREO, "stereo", "Stereo") \
  X (CXAV_SOUND_DUAL, "dual", "Two languages; in BTSC, mono and SAP")
typedef enum { CXAV_SOUND_MODES (CXAV_CHOICE_ID) } CxavSoundMode;
/* clang-format on */

/* The norms that only outputs have. They follow CxavNorm's. */
typedef enum {
  CXAV_NORM_480P = 32,
  CXAV_NORM_576P,
  CXAV_NORM_720P,
  CXAV_NORM_1080I,
  CXAV_NORM_240P,
  CXAV_NORM_288P,
  CXAV_NORM_720P50,
  CXAV_NORM_1035I,
  CXAV_NORM_1080PSF,
} CxavOutputNorm;

/* The `services` controls have a bit for each service. */
#define CXAV_VBI_BIT(service) (1u << CXAV_VBI_##service)
#define CXAV_VBI_ALL ((1u << CXAV_N_VBI_SERVICES) - 1)
