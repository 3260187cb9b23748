/* The audio inputs and outputs. Without a companion, the I2S source is a converter that uses
 * Philips framing, and is the master unless it is wired to the I2S output's clocks. The analog
 * input has the left channel of the same test tone. */
#pragma once

#include "virtual/model-state.h"

void cxav_model_dac_step (CxavModel *model);
void cxav_model_audio_step (CxavModel *model);
void cxav_model_i2s_out_step (CxavModel *model);
gboolean cxav_model_has_i2s_clock (CxavModel *model);
