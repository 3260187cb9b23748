#include "capture/controls.h"

static const CxavControlInfo infos[] = {
  [CXAV_CONTROL_INPUT] = { "input", -1, CXAV_SCOPE_CARD, TRUE },
  [CXAV_CONTROL_NORM] = { "norm", CXAV_NORM_AUTO, CXAV_SCOPE_CARD, TRUE },
  [CXAV_CONTROL_FALLBACK_NORM] = { "fallback-norm", CXAV_NORM_NTSC, CXAV_SCOPE_CARD, FALSE },
  [CXAV_CONTROL_POLLING] = { "polling", FALSE, CXAV_SCOPE_CARD, FALSE },
  [CXAV_CONTROL_DECODER] = { "decoder", CXAV_DECODER_AUTO, CXAV_SCOPE_PICTURE, TRUE },
  [CXAV_CONTROL_SCAN] = { "scan", CXAV_SCAN_AUTO, CXAV_SCOPE_PICTURE, TRUE },
  [CXAV_CONTROL_N_THREADS] = { "n-threads", 0, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_CROP_LEFT] = { "crop-left", 0, CXAV_SCOPE_PICTURE, TRUE },
  [CXAV_CONTROL_CROP_RIGHT] = { "crop-right", 0, CXAV_SCOPE_PICTURE, TRUE },
  [CXAV_CONTROL_CROP_TOP] = { "crop-top", 0, CXAV_SCOPE_PICTURE, TRUE },
  [CXAV_CONTROL_CROP_BOTTOM] = { "crop-bottom", 0, CXAV_SCOPE_PICTURE, TRUE },
  [CXAV_CONTROL_HUE] = { "hue", 0, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_BRIGHTNESS] = { "brightness", 0, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_CONTRAST] = { "contrast", 1, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_SATURATION] = { "saturation", 1, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_COMB] = { "comb", CXAV_COMB_AUTO, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_PEAKING] = { "peaking", 0, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_CORING] = { "coring", 0, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_CHROMA_CORING] = { "chroma-coring", 0, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_AGC] = { "agc", TRUE, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_CHROMA_AGC] = { "chroma-agc", TRUE, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_COLOR_KILLER] = { "color-killer", TRUE, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_COLOR_BARS] = { "color-bars", FALSE, CXAV_SCOPE_PICTURE, FALSE },
  [CXAV_CONTROL_FORMAT] = { "format", CXAV_SAMPLE_AUTO, CXAV_SCOPE_ADC, TRUE },
  [CXAV_CONTROL_RATE] = { "rate", 0, CXAV_SCOPE_ADC, TRUE },
  [CXAV_CONTROL_GAIN] = { "gain", -1, CXAV_SCOPE_ADC, FALSE },
  [CXAV_CONTROL_BOOST] = { "boost", FALSE, CXAV_SCOPE_ADC, FALSE },
  [CXAV_CONTROL_OFFSET] = { "offset", -1, CXAV_SCOPE_ADC, FALSE },
  [CXAV_CONTROL_VOLUME] = { "volume", 1, CXAV_SCOPE_SOUND, FALSE },
  [CXAV_CONTROL_BALANCE] = { "balance", 0, CXAV_SCOPE_SOUND, FALSE },
  [CXAV_CONTROL_MUTE] = { "mute", FALSE, CXAV_SCOPE_SOUND, FALSE },
};

G_STATIC_ASSERT (G_N_ELEMENTS (infos) == CXAV_N_CONTROLS);

const CxavControlInfo *
cxav_control_info (CxavControl control)
{
  return &infos[control];
}

CxavControl
cxav_control_from_name (const char *name)
{
  CxavControl control = 0;

  while (control < CXAV_N_CONTROLS && !g_str_equal (name, infos[control].name))
    control++;
  return control;
}

void
cxav_controls_reset (double controls[CXAV_N_CONTROLS])
{
  for (int i = 0; i < CXAV_N_CONTROLS; i++)
    controls[i] = infos[i].neutral;
}
