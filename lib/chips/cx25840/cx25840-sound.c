#include "chips/cx25840/cx25840-sound.h"

#include "chips/cx25840/inputs.h"
#include "chips/cx25840/registers.h"

#include <math.h>

#define SILENT_VOLUME 228
#define UNITY_VOLUME 36
#define FLAT_TONE 24
#define MAX_BALANCE 96 /* dB */

/* For each system: the AUDIO_CONFIG that searches for it, and the MOD_DET_STATUS1 that reports
 * it. */
static const struct {
  guint8 search, found;
} codes[CXAV_N_SYSTEMS] = {
  [CXAV_SYSTEM_AUTO] = { 0xFF, 0 },        [CXAV_SYSTEM_FM_M] = { 0xF6, 0x0D },
  [CXAV_SYSTEM_BTSC] = { 0xF6, 0x0F },     [CXAV_SYSTEM_EIAJ] = { 0xF7, 0x01 },
  [CXAV_SYSTEM_A2_M] = { 0xF8, 0x02 },     [CXAV_SYSTEM_FM_BG] = { 0xF0, 0 },
  [CXAV_SYSTEM_A2_BG] = { 0xF0, 0x03 },    [CXAV_SYSTEM_NICAM_BG] = { 0xF0, 0x09 },
  [CXAV_SYSTEM_FM_I] = { 0xF4, 0x07 },     [CXAV_SYSTEM_NICAM_I] = { 0xF4, 0x0B },
  [CXAV_SYSTEM_FM_DK] = { 0xF1, 0 },       [CXAV_SYSTEM_A2_DK1] = { 0xF1, 0x04 },
  [CXAV_SYSTEM_A2_DK2] = { 0xF2, 0x05 },   [CXAV_SYSTEM_A2_DK3] = { 0xF3, 0x06 },
  [CXAV_SYSTEM_NICAM_DK] = { 0xF1, 0x0A }, [CXAV_SYSTEM_AM_L] = { 0xF5, 0x08 },
  [CXAV_SYSTEM_NICAM_L] = { 0xF5, 0x0C },  [CXAV_SYSTEM_FM_RADIO] = { 0xF9, 0x0E },
};

/* The CX25840 and 41 are for America and Japan, the 42 for the rest, and the 43 for all. */
static gboolean
has_system (const CxavCompanion *chip, CxavSoundSystem system)
{
  const gboolean is_american = system == CXAV_SYSTEM_BTSC || system == CXAV_SYSTEM_EIAJ;

  return system == CXAV_SYSTEM_AUTO || system == CXAV_SYSTEM_FM_M || chip->variant == 3 ||
         (chip->variant < 2) == is_american;
}

/* The register counts half decibels down from +18 dB. */
static int
volume_step (double volume)
{
  return volume > 0 ? (int) CLAMP (lround (UNITY_VOLUME - 40 * log10 (volume)), 0, SILENT_VOLUME)
                    : SILENT_VOLUME;
}

static double
volume_value (int step)
{
  return step < SILENT_VOLUME ? pow (10, (UNITY_VOLUME - step) / 40.0) : 0;
}

/* Decibels by which one channel is lowered: the left if positive. */
static int
balance_step (double balance)
{
  const int step = fabs (balance) < 1
                       ? (int) MIN (lround (-20 * log10 (1 - fabs (balance))), MAX_BALANCE)
                       : MAX_BALANCE;

  return balance < 0 ? -step : step;
}

static double
balance_value (int step)
{
  return copysign (1 - pow (10, -ABS (step) / 20.0), step);
}

static const CxavSteps steps[CXAV_N_CONTROLS] = {
  [CXAV_CONTROL_VOLUME] = { .to_step = volume_step, volume_value },
  [CXAV_CONTROL_BALANCE] = { .to_step = balance_step, balance_value },
  [CXAV_CONTROL_MUTE] = CXAV_SWITCH_STEPS,
  [CXAV_CONTROL_BASS] = { .unit = 0.5, -FLAT_TONE, FLAT_TONE },
  [CXAV_CONTROL_MID] = { .unit = 0.5, -FLAT_TONE, FLAT_TONE },
  [CXAV_CONTROL_TREBLE] = { .unit = 0.5, -FLAT_TONE, FLAT_TONE },
  [CXAV_CONTROL_AUTO_VOLUME] = CXAV_SWITCH_STEPS,
  [CXAV_CONTROL_SOFT_CLIP] = CXAV_SWITCH_STEPS,
  [CXAV_CONTROL_SYSTEM] = CXAV_ANY_STEPS, /* but see has_system() */
  [CXAV_CONTROL_LANGUAGE] = CXAV_ANY_STEPS,
  [CXAV_CONTROL_HIGH_DEVIATION] = CXAV_SWITCH_STEPS,
  [CXAV_CONTROL_EMPHASIS] = { .n_values = 3, { 0, 75, 50 }, TRUE },
};

gboolean
cxav_cx25840_take_sound (const CxavCompanion *chip, CxavControl control, double *value,
                         GError **error)
{
  const CxavControlInfo *info = cxav_control_info (control);

  if (!cxav_control_is_in (control, CXAV_STAGE (MIXER)) &&
      chip->wiring.sound != CXAV_SOUND_FROM_IF && *value != info->default_value)
    return cxav_fail (error, SETTINGS, "The board gives the %s no sound IF. Leave %s as it is.",
                      chip->name, info->name);
  if (control == CXAV_CONTROL_SYSTEM && !has_system (chip, (CxavSoundSystem) *value))
    return cxav_fail (
        error, SETTINGS,
        "The %s cannot decode %s; it has %s. Decode raw samples with cxsifdec instead.", chip->name,
        cxav_control_choice_name (control, (int) *value),
        chip->variant < 2 ? "BTSC and EIAJ" : "A2, NICAM, FM and AM");
  return cxav_steps_take (&steps[control], control, value, chip->name, "Leave it as it is.", error);
}

void
cxav_cx25840_retune_sound (CxavCompanion *chip)
{
  const CxavSoundSystem usual = chip->standard->norm == CXAV_NORM_NTSC_JP ? CXAV_SYSTEM_EIAJ
                                : cxav_companion_has_525_lines (chip)     ? CXAV_SYSTEM_BTSC
                                                                          : CXAV_SYSTEM_AUTO;

  /* With AUDIO_FORMAT_CONTROL at 0, detection takes a carrier at 4.5 MHz for chroma. */
  CXAV_PORT_SCRIPT (
      &chip->port, { SOFT_RESET, 0x01 },
      { AUDIO_CONFIG, (guint8) (chip->sound_search ? chip->sound_search : codes[usual].search) },
      { AUDIO_FORMAT_CONTROL, chip->sound_search == codes[CXAV_SYSTEM_AUTO].search ? 0x14 : 0x00 },
      { SOFT_RESET, 0x00 });
}

gboolean
cxav_cx25840_apply_sound (CxavCompanion *chip, const CxavControlValues *values, GError **error)
{
  static const guint8 preferences[] = { 4, 1, 7, 0, 3 }; /* for each CxavLanguage */
  static const CxavControl tones[] = { CXAV_CONTROL_BASS, CXAV_CONTROL_MID, CXAV_CONTROL_TREBLE };
  const double *controls = values->value;
  CxavPort *port = &chip->port;
  const CxavSoundSystem system = (CxavSoundSystem) controls[CXAV_CONTROL_SYSTEM];
  const gboolean is_mono = system != CXAV_SYSTEM_AUTO && !cxav_sound_system_info (system)->extra;
  const double emphasis = controls[CXAV_CONTROL_EMPHASIS], balance = controls[CXAV_CONTROL_BALANCE];
  const gboolean is_short = emphasis > 0 ? emphasis < 62.5 : system == CXAV_SYSTEM_FM_RADIO;

  if (chip->sound_search != codes[system].search) {
    chip->sound_search = codes[system].search;
    cxav_cx25840_retune_sound (chip);
  }
  cxav_port_put (
      port, PREFERRED_MODE,
      preferences[is_mono ? CXAV_LANGUAGE_ANALOG : (int) controls[CXAV_CONTROL_LANGUAGE]] |
          is_short << DE_EMPHASIS_TIME_SHIFT |
          (controls[CXAV_CONTROL_HIGH_DEVIATION] != 0) << FM_DEVIATION_SHIFT);
  /* The firmware overwrites MUTE_CONTROL, so the user's mute sets the lowest volume instead. */
  cxav_port_put (port, PATH1_VOLUME,
                 controls[CXAV_CONTROL_MUTE] != 0 ? SILENT_VOLUME
                                                  : volume_step (controls[CXAV_CONTROL_VOLUME]));
  cxav_port_put (port, PATH1_BALANCE,
                 (balance > 0) << PATH1_BAL_LEFT_SHIFT | ABS (balance_step (balance)));
  cxav_port_put_word (port, PATH1_AVC_THRESH,
                      controls[CXAV_CONTROL_AUTO_VOLUME] != 0 ? 0x0400 : 0x7FFF, 2);
  cxav_port_put (port, PATH1_EQ_BAND_SEL, 0x01);
  for (int band = 0; band < 3; band++)
    cxav_port_put (port, PATH1_EQ_BASS_VOL + band,
                   FLAT_TONE - (int) lround (2 * controls[tones[band]]));
  cxav_port_put_word (port, PATH1_SC_THRESH,
                      controls[CXAV_CONTROL_SOFT_CLIP] != 0 ? 0x5999 : 0x7FFF, 2);
  return cxav_companion_check (chip, error);
}

/* At 48 kHz. Converter 4 feeds the pixel stream, and after a reset takes the sound from before the
 * volume and tone controls. The datasheet does not say which of the two parallel outputs fills FIFO
 * A, so both get it. */
static void
embed_sound (CxavCompanion *chip)
{
  cxav_port_update (&chip->port, INPUT_SRC_SELECT_1, SRC4_IN_SEL, 0);
  cxav_port_update (&chip->port, OUTPUT_SRC_SELECT, PARALLEL_SRC_SEL, PARALLELS_FROM_SRC4);
  cxav_port_put (&chip->port, ANCILLARY_AUDIO_CONTROL,
                 (chip->wiring.sound_group - 1) << AUD_GRP_SHIFT | AUD_ANC_EN | EN_A);
}

gboolean
cxav_cx25840_start_sound (CxavCompanion *chip, gboolean sony, gboolean is_master,
                          const CxavControlValues *values, GError **error)
{
  static const int converters[] = { SRC3_PHASE_INC, SRC4_PHASE_INC, SRC6_PHASE_INC };
  CxavPort *port = &chip->port;
  const gboolean from_if = chip->wiring.sound == CXAV_SOUND_FROM_IF, has_firmware = !chip->notice;

  cxav_port_put (port, SOFT_RESET, 0x01);
  cxav_port_update (port, DL_CONTROL, START_MICROCNTL, 0);
  CXAV_PORT_SCRIPT (port, { MUTE_CONTROL, MUTE_ALL }, { AUX_PLL_INT, 0x0A },
                    { AUX_PLL_POST, from_if ? 0x10 : 0x18 }, { PIN_CONFIG_12, 0x50 });
  /* The rest of the auxiliary PLL, the first path's source, and the rate converters for 48 kHz. */
  cxav_port_put_word (port, AUX_PLL_FRAC, 0x0098D6E5, 4);
  cxav_port_put_word (port, PATH1_SELECT, from_if ? 0x1F063870 : 0x01011012, 4);
  if (!from_if)
    cxav_port_put_word (port, SRC1_PHASE_INC, 0x08018000, 4);
  for (gsize i = 0; i < G_N_ELEMENTS (converters); i++)
    cxav_port_put_word (port, converters[i], from_if ? 0x08014FAA : 0x08015555, 4);
  CXAV_PORT_SCRIPT (port, { SA_IN_CONTROL_1, sony ? 0xA0 : 0x00 },
                    { SA_OUT_CONTROL_1, sony ? 0xA0 : 0x00 },
                    { SA_OUT_CONTROL_2, (guint8) is_master });
  if (chip->wiring.sound_group > 0)
    embed_sound (chip);
  cxav_cx25840_route (chip);
  if (from_if && has_firmware)
    cxav_port_update (port, DL_CONTROL, START_MICROCNTL, START_MICROCNTL);
  else if (from_if)
    cxav_port_put (port, MUTE_CONTROL, SOFT1_MUTE_EN);
  cxav_port_put (port, SOFT_RESET, 0x00);
  chip->sound_search = 0;
  return cxav_cx25840_apply_sound (chip, values, error);
}

CxavSoundStatus
cxav_cx25840_read_sound (CxavCompanion *chip)
{
  const guint32 word = cxav_port_get_word (&chip->port, MOD_DET_STATUS0, 2), mode = word & 0xFF,
                found = word >> 8;
  CxavSoundStatus status = { 0 };

  for (CxavSoundSystem system = 1; system < CXAV_N_SYSTEMS && found != 0; system++)
    status.system = codes[system].found == found ? system : status.system;
  if (status.system || found == 0x10 || found == 0x11) { /* the latter are high deviation */
    status.mode = mode & 0x06 ? CXAV_SOUND_DUAL : mode & 0x01 ? CXAV_SOUND_STEREO : CXAV_SOUND_MONO;
    status.has_sap = (mode & 0x10) != 0;
    status.uses_nicam = cxav_sound_system_info (status.system)->extra == CXAV_EXTRA_NICAM;
  }
  return status;
}
