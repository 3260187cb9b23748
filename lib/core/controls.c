#include "core/controls.h"

#include "core/norm-names.h"
#include "core/sample-format.h"
#include "core/standard.h"

/* clang-format off */
#define ROW(value, name, description) { value, name, description },
#define LIST(name, ...) static const CxavChoice choices_of_##name[] = { __VA_ARGS__ { 0 } }

#define OUTPUT_NORMS \
  ROW (CXAV_NORM_480P, "480p", "480p component") ROW (CXAV_NORM_576P, "576p", "576p component") \
  ROW (CXAV_NORM_720P, "720p", "720p component") ROW (CXAV_NORM_1080I, "1080i", "1080i component") \
  ROW (CXAV_NORM_240P, "240p", "NTSC with 262 lines in every field") \
  ROW (CXAV_NORM_288P, "288p", "PAL with 312 lines in every field") \
  ROW (CXAV_NORM_720P50, "720p50", "720p component at 50 Hz") \
  ROW (CXAV_NORM_1035I, "1035i", "1035i component") \
  ROW (CXAV_NORM_1080PSF, "1080psf", "1080i's raster, with both fields from one frame")

LIST (Norm, NORMS);
LIST (TvNorm, NORMS OUTPUT_NORMS);
LIST (OutputNorm, NORMS OUTPUT_NORMS);
LIST (Scan,
  ROW (CXAV_SCAN_AUTO, "auto", "Chosen at the start, and then kept")
  ROW (CXAV_SCAN_INTERLACED, "interlaced", "Two fields make a frame")
  ROW (CXAV_SCAN_PROGRESSIVE, "progressive", "Each field is a frame (240p, 288p)"));
LIST (SampleFormat,
  ROW (CXAV_SAMPLE_AUTO, "auto", "Found from the signal")
  ROW (CXAV_SAMPLE_U8, "u8", "Unsigned 8-bit")
  ROW (CXAV_SAMPLE_S8, "s8", "Signed 8-bit")
  ROW (CXAV_SAMPLE_U16, "u16le", "Unsigned 16-bit, little-endian")
  ROW (CXAV_SAMPLE_S16, "s16le", "Signed 16-bit, little-endian")
  ROW (CXAV_SAMPLE_F32, "f32le", "32-bit float, little-endian"));
LIST (SignalLayout,
  ROW (CXAV_SIGNAL_COMPOSITE, "composite", "One channel")
  ROW (CXAV_SIGNAL_YC, "yc", "Y and C in turn")
  ROW (CXAV_SIGNAL_YPBPR, "ypbpr", "Y, Pb and Pr in turn")
  ROW (CXAV_SIGNAL_SCART, "scart", "Composite, R, G and B in turn")
  ROW (CXAV_SIGNAL_SCART_FB, "scart-fb", "Those, and fast blanking")
  ROW (CXAV_SIGNAL_SIF, "sif", "Sound carriers alone")
  ROW (CXAV_SIGNAL_IQ, "iq", "Complex baseband: I and Q in turn")
  ROW (CXAV_SIGNAL_RF, "rf", "FM RF from a tape's heads or a disc's pickup")
  ROW (CXAV_SIGNAL_YC, "s-video", "Same as yc"));
/* Preset files may name these by their descriptions, so do not reword them. */
LIST (Services,
  ROW (CXAV_VBI_BIT (CAPTIONS), "captions", "CEA-608 captions and XDS")
  ROW (CXAV_VBI_BIT (TELETEXT), "teletext", "Teletext system B, and PDC")
  ROW (CXAV_VBI_BIT (NABTS), "nabts", "NABTS")
  ROW (CXAV_VBI_BIT (WSS), "wss", "Wide-screen signalling")
  ROW (CXAV_VBI_BIT (CGMS), "cgms", "CGMS-A")
  ROW (CXAV_VBI_BIT (VPS), "vps", "VPS")
  ROW (CXAV_VBI_BIT (VITC), "vitc", "Time code")
  ROW (CXAV_VBI_BIT (GEMSTAR_1X), "gemstar-1x", "Gemstar 1x")
  ROW (CXAV_VBI_BIT (GEMSTAR_2X), "gemstar-2x", "Gemstar 2x")
  ROW (CXAV_VBI_BIT (LASERDISC), "laserdisc", "LaserDisc codes"));
LIST (OutputKind, CXAV_OUTPUTS (ROW)
  ROW (CXAV_OUTPUT_S_VIDEO, "yc", "Same as s-video")
  ROW (CXAV_OUTPUT_YPBPR, "component", "Same as ypbpr"));
LIST (Decoder, CXAV_DECODERS (ROW));
LIST (CombMode, CXAV_COMB_MODES (ROW));
LIST (Concealment, CXAV_CONCEALMENTS (ROW));
LIST (Medium, CXAV_MEDIA (ROW));
LIST (TapeSpeed, CXAV_TAPE_SPEEDS (ROW));
LIST (Overlay, CXAV_OVERLAYS (ROW));
LIST (ComponentLevels, CXAV_COMPONENT_LEVELS (ROW));
LIST (Range, CXAV_RANGES (ROW));
LIST (FlickerMode, CXAV_FLICKER_MODES (ROW));
LIST (ScopeMode, CXAV_SCOPE_MODES (ROW));
LIST (Pattern, CXAV_PATTERNS (ROW));
LIST (Packing, CXAV_PACKINGS (ROW));
LIST (VbiFile, CXAV_VBI_FILES (ROW));
LIST (SoundInput, CXAV_SOUND_INPUTS (ROW));
LIST (SoundSystem, CXAV_SOUND_SYSTEMS (ROW));
LIST (Language, CXAV_LANGUAGES (ROW));
LIST (HifiSound, CXAV_HIFI_SOUNDS (ROW));
LIST (CxMode, CXAV_CX_MODES (ROW));
LIST (SoundMode, CXAV_SOUND_MODES (ROW));

#define PICTURE_SERVICES \
  (CXAV_VBI_BIT (CAPTIONS) | CXAV_VBI_BIT (WSS) | CXAV_VBI_BIT (CGMS) | CXAV_VBI_BIT (VPS) | CXAV_VBI_BIT (VITC) | \
   CXAV_VBI_BIT (LASERDISC))

#define NUMBER(kind, low, high, usual) \
  .info.type = CXAV_TYPE_##kind, .info.min = (low), .info.max = (high), .info.default_value = (usual)
#define LISTED(kind, list, usual) NUMBER (kind, 0, 0, usual), .info.choices = choices_of_##list, .list_name = #list
#define SWITCH(usual) NUMBER (SWITCH, 0, 1, usual)
#define INTEGER(low, high, usual) NUMBER (INTEGER, low, high, usual)
#define REAL(low, high, usual) NUMBER (REAL, low, high, usual)
#define CHOICE(list, usual) LISTED (CHOICE, list, usual)
#define FLAGS(list, usual) LISTED (FLAGS, list, usual)
#define TEXT(usual) .info.type = CXAV_TYPE_TEXT, .info.default_text = (usual)
#define IN(stage) ((CxavStages) 1 << CXAV_STAGE_##stage)
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define CONTROL(id, its_name, its_title, its_type, its_unit, when, its_stages, text) \
  { .info.name = its_name, .info.title = its_title, .info.description = text, .info.unit = its_unit, \
    .info.change = CXAV_CHANGE_##when, .stages = its_stages, its_type },
/* NOLINTEND(bugprone-macro-parentheses) */
/* clang-format on */

static const struct {
  CxavControlInfo info;
  CxavStages stages;
  const char *list_name;
} rows[CXAV_N_CONTROLS] = {
#include "core/controls.def"
};

const CxavControlInfo *
cxav_control_info (CxavControl control)
{
  return &rows[control].info;
}

gboolean
cxav_control_is_in (CxavControl control, CxavStages stages)
{
  return (rows[control].stages & stages) != 0;
}

CxavControl
cxav_control_find (CxavStages stages, const char *name)
{
  g_autofree char *plain = g_strdelimit (g_ascii_strdown (name, -1), "_ ", '-');
  CxavControl control = 0;

  while (control < CXAV_N_CONTROLS &&
         !(cxav_control_is_in (control, stages) && g_str_equal (rows[control].info.name, plain)))
    control++;
  return control;
}

const char *
cxav_control_list_name (CxavControl control)
{
  return rows[control].list_name;
}

const char *
cxav_control_choice_name (CxavControl control, int value)
{
  const CxavChoice *choice = rows[control].info.choices;

  while (choice->name && choice->value != value)
    choice++;
  return choice->name;
}

void
cxav_control_values_init (CxavControlValues *values)
{
  for (CxavControl control = 0; control < CXAV_N_CONTROLS; control++)
    values->value[control] = rows[control].info.default_value;
  values->changes = 0;
}

void
cxav_control_values_set (CxavControlValues *values, CxavControl control, double value)
{
  values->value[control] = value;
  /* `overscan` sets both directions, and reads as the horizontal one. */
  if (control == CXAV_CONTROL_OVERSCAN)
    values->value[CXAV_CONTROL_OVERSCAN_X] = values->value[CXAV_CONTROL_OVERSCAN_Y] = value;
  values->value[CXAV_CONTROL_OVERSCAN] = values->value[CXAV_CONTROL_OVERSCAN_X];
  values->changes++;
}
