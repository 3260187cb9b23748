#include "controls/controls.h"

static const CxavControlInfo infos[] = {
  [CXAV_CONTROL_INPUT] = { "input", -1, CXAV_SCOPE_CARD, TRUE, FALSE },
  [CXAV_CONTROL_NORM] = { "norm", CXAV_NORM_AUTO, CXAV_SCOPE_CARD, TRUE, FALSE },
  [CXAV_CONTROL_FALLBACK_NORM] = { "fallback-norm", CXAV_NORM_NTSC, CXAV_SCOPE_CARD, FALSE, FALSE },
  [CXAV_CONTROL_POLLING] = { "polling", FALSE, CXAV_SCOPE_CARD, FALSE, FALSE },
  [CXAV_CONTROL_DECODER] = { "decoder", CXAV_DECODER_AUTO, CXAV_SCOPE_PICTURE, TRUE, FALSE },
  [CXAV_CONTROL_SCAN] = { "scan", CXAV_SCAN_AUTO, CXAV_SCOPE_PICTURE, TRUE, FALSE },
  [CXAV_CONTROL_N_THREADS] = { "n-threads", 0, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_LOW_LATENCY] = { "low-latency", FALSE, CXAV_SCOPE_PICTURE, TRUE, FALSE },
  [CXAV_CONTROL_CONCEAL] = { "conceal-dropouts", TRUE, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_CROP_LEFT] = { "crop-left", 0, CXAV_SCOPE_PICTURE, TRUE, FALSE },
  [CXAV_CONTROL_CROP_RIGHT] = { "crop-right", 0, CXAV_SCOPE_PICTURE, TRUE, FALSE },
  [CXAV_CONTROL_CROP_TOP] = { "crop-top", 0, CXAV_SCOPE_PICTURE, TRUE, FALSE },
  [CXAV_CONTROL_CROP_BOTTOM] = { "crop-bottom", 0, CXAV_SCOPE_PICTURE, TRUE, FALSE },
  [CXAV_CONTROL_HUE] = { "hue", 0, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_BRIGHTNESS] = { "brightness", 0, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_CONTRAST] = { "contrast", 1, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_SATURATION] = { "saturation", 1, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_COMB] = { "comb", CXAV_COMB_AUTO, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_PEAKING] = { "peaking", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_CORING] = { "coring", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_CHROMA_CORING] = { "chroma-coring", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_AGC] = { "agc", TRUE, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_CHROMA_AGC] = { "chroma-agc", TRUE, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_COLOR_KILLER] = { "color-killer", TRUE, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_COLOR_BARS] = { "color-bars", FALSE, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_WHITE_CRUSH] = { "white-crush", TRUE, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_LUMA_GAIN] = { "luma-gain", 0, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_KILL_THRESHOLD] = { "color-kill-threshold", 0, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_LUMA_BANDWIDTH] = { "luma-bandwidth", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_CHROMA_BANDWIDTH] = { "chroma-bandwidth", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_NOTCH_WIDTH] = { "notch-width", 0, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_LUMA_DELAY] = { "luma-delay", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_NOISE_REDUCTION] = { "noise-reduction", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_TRANSIENTS] = { "color-transients", 0, CXAV_SCOPE_PICTURE, FALSE, TRUE },
  [CXAV_CONTROL_BLUE_SCREEN] = { "blue-screen", FALSE, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_OVERLAY] = { "overlay", CXAV_OVERLAY_AUTO, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_OVERLAY_ALPHA] = { "overlay-alpha", 1, CXAV_SCOPE_PICTURE, FALSE, FALSE },
  [CXAV_CONTROL_FORMAT] = { "format", CXAV_SAMPLE_AUTO, CXAV_SCOPE_ADC, TRUE, FALSE },
  [CXAV_CONTROL_RATE] = { "rate", 0, CXAV_SCOPE_ADC, TRUE, FALSE },
  [CXAV_CONTROL_GAIN] = { "gain", -1, CXAV_SCOPE_ADC, FALSE, FALSE },
  [CXAV_CONTROL_BOOST] = { "boost", FALSE, CXAV_SCOPE_ADC, FALSE, FALSE },
  [CXAV_CONTROL_OFFSET] = { "offset", -1, CXAV_SCOPE_ADC, FALSE, FALSE },
  [CXAV_CONTROL_VOLUME] = { "volume", 1, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_BALANCE] = { "balance", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_MUTE] = { "mute", FALSE, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_BASS] = { "bass", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_MID] = { "mid", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_TREBLE] = { "treble", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_AUTO_VOLUME] = { "auto-volume", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_SOFT_CLIP] = { "soft-clip", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_SYSTEM] = { "system", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_LANGUAGE] = { "language", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_HIGH_DEVIATION] = { "high-deviation", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
  [CXAV_CONTROL_EMPHASIS] = { "emphasis", 0, CXAV_SCOPE_SOUND, FALSE, FALSE },
};

G_STATIC_ASSERT (G_N_ELEMENTS (infos) == CXAV_N_CONTROLS);

const CxavControlInfo *
cxav_control_info (CxavControl control)
{
  return &infos[control];
}

void
cxav_controls_reset (double controls[CXAV_N_CONTROLS])
{
  for (int i = 0; i < CXAV_N_CONTROLS; i++)
    controls[i] = infos[i].neutral;
}

CxavPictureParams
cxav_controls_picture (const double controls[CXAV_N_CONTROLS])
{
  return (CxavPictureParams){
    (CxavCombMode) controls[CXAV_CONTROL_COMB],
    { controls[CXAV_CONTROL_HUE], controls[CXAV_CONTROL_BRIGHTNESS],
      controls[CXAV_CONTROL_CONTRAST], controls[CXAV_CONTROL_SATURATION] },
    controls[CXAV_CONTROL_NOTCH_WIDTH],
    (CxavOverlay) controls[CXAV_CONTROL_OVERLAY],
    controls[CXAV_CONTROL_OVERLAY_ALPHA],
    { .luma_bandwidth = controls[CXAV_CONTROL_LUMA_BANDWIDTH],
      .chroma_bandwidth = controls[CXAV_CONTROL_CHROMA_BANDWIDTH],
      .luma_delay = controls[CXAV_CONTROL_LUMA_DELAY],
      .noise_reduction = controls[CXAV_CONTROL_NOISE_REDUCTION],
      .transients = controls[CXAV_CONTROL_TRANSIENTS] },
  };
}

CxavLevelParams
cxav_controls_levels (const double controls[CXAV_N_CONTROLS], const CxavStandard *standard)
{
  const double threshold = controls[CXAV_CONTROL_KILL_THRESHOLD];

  return (CxavLevelParams){ controls[CXAV_CONTROL_AGC] != 0,
                            controls[CXAV_CONTROL_LUMA_GAIN],
                            controls[CXAV_CONTROL_WHITE_CRUSH] != 0,
                            controls[CXAV_CONTROL_CHROMA_AGC] != 0,
                            controls[CXAV_CONTROL_COLOR_KILLER] != 0,
                            threshold > 0 ? threshold : cxav_levels_chip_threshold (standard) };
}
