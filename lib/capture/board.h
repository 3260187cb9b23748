/* How a card's chip is wired. docs/boards.md describes the key files that this is read from. */
#pragma once

#include "chips/companion/wiring.h"
#include "encode/tvout/wiring.h"

#define CXAV_MAX_INPUTS 16
#define CXAV_MIN_CRYSTAL 10000000 /* Hz */
#define CXAV_MAX_CRYSTAL 54000000

typedef struct {
  guint32 mask, levels; /* the pins in `mask` are driven */
} CxavGpioSetting;

typedef struct {
  char name[32];
  int mux;                      /* 0 to 3 */
  CxavCompanionInput companion; /* instead, if it has pins */
  gboolean is_s_video;          /* luma on the mux, and chroma on the second ADC of a CX2388x */
  gboolean swaps_chroma;
  CxavGpioSetting gpio;
} CxavBoardInput;

typedef struct {
  char name[64];
  int crystal; /* Hz; 0 if the board does not say */
  CxavGpioSetting gpio;
  int n_inputs, default_input;
  CxavBoardInput inputs[CXAV_MAX_INPUTS];
  struct {
    gboolean present, master, sony;
  } i2s;
  gboolean has_analog_sound; /* that is its usual sound input, in place of I2S */
  struct {
    gboolean present, sony;
    gboolean oversample_clock; /* on the I2S input's clock pin */
    gboolean passes_input;     /* it carries the I2S input's data, and not the analog input's */
  } i2s_out;
  struct {
    gboolean present, parallel, punctured_clock, falling_edge, byte_wide_start;
  } mpeg;
  struct {
    gboolean present, ten_bits, has_syncs;
  } bt656_out;
  CxavCompanionWiring decoder;
  CxavTvWiring encoder;
} CxavBoard;
