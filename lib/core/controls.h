/* The controls of every object and element, and the store for their values. controls.def declares
 * them. */
#pragma once

#include "core/base.h"
#include "core/choices.h"
#include "cxav/controls.h"

typedef enum {
#define CONTROL(id, ...) CXAV_CONTROL_##id,
#include "core/controls.def"
#undef CONTROL
  CXAV_N_CONTROLS
} CxavControl;

/* A control belongs to one or more stages. An object or an element has the controls of the stages
 * that it hosts. */
/* clang-format off */
enum {
  /* Decoding */
  CXAV_STAGE_THREADS, CXAV_STAGE_STANDARD, CXAV_STAGE_SYNC, CXAV_STAGE_COMB, CXAV_STAGE_OVERLAY,
  CXAV_STAGE_WSS_ASPECT, CXAV_STAGE_SQUARE_PIXELS, CXAV_STAGE_QOS,
  /* Pictures */
  CXAV_STAGE_PROCAMP, CXAV_STAGE_ENHANCER, CXAV_STAGE_CROP, CXAV_STAGE_SCALER, CXAV_STAGE_RANGE,
  CXAV_STAGE_FLICKER, CXAV_STAGE_OVERSCAN, CXAV_STAGE_BORDER, CXAV_STAGE_SCOPE,
  /* VBI data: beside pictures, on its own, and made up from controls */
  CXAV_STAGE_VBI, CXAV_STAGE_ALL_VBI, CXAV_STAGE_SIGNALLING,
  /* Encoding: by either encoder, by ours alone, and by the CX25874 alone */
  CXAV_STAGE_ENCODER, CXAV_STAGE_SOFT_ENCODER, CXAV_STAGE_TV_OUT, CXAV_STAGE_TV_NAME,
  /* Cards */
  CXAV_STAGE_CARD_NAME, CXAV_STAGE_BUS, CXAV_STAGE_INPUT, CXAV_STAGE_DECODER_CHOICE,
  CXAV_STAGE_CHIP_BARS, CXAV_STAGE_ADC_LEVEL, CXAV_STAGE_ADC_SAMPLING, CXAV_STAGE_SOURCE,
  CXAV_STAGE_COMPANION, CXAV_STAGE_SOUND_ROUTE, CXAV_STAGE_SOUND_SOURCE, CXAV_STAGE_PLAYBACK,
  /* Sound */
  CXAV_STAGE_MIXER, CXAV_STAGE_TV_SOUND, CXAV_STAGE_LANGUAGE, CXAV_STAGE_CARRIER,
  CXAV_STAGE_SOUND_ENCODER, CXAV_STAGE_HIFI,
  /* Files */
  CXAV_STAGE_PROBE, CXAV_STAGE_CSV, CXAV_STAGE_VBI_READER, CXAV_STAGE_SCC, CXAV_STAGE_SCC_WRITER,
  CXAV_STAGE_TBC_FILE, CXAV_STAGE_TBC_WRITER,
};
/* clang-format on */

/* A set of stages, a bit for each. */
typedef guint64 CxavStages;

#define CXAV_STAGE(name) ((CxavStages) 1 << CXAV_STAGE_##name)

/* What makes pictures of a signal whose standard is known, in software or on a chip. */
#define CXAV_STAGES_PICTURE                                                                        \
  (CXAV_STAGE (THREADS) | CXAV_STAGE (SYNC) | CXAV_STAGE (COMB) | CXAV_STAGE (OVERLAY) |           \
   CXAV_STAGE (PROCAMP) | CXAV_STAGE (ENHANCER))
#define CXAV_STAGES_DECODER (CXAV_STAGE (STANDARD) | CXAV_STAGES_PICTURE | CXAV_STAGE (VBI))

#define CXAV_STAGES_SIGNAL                                                                         \
  (CXAV_STAGE (ENCODER) | CXAV_STAGE (PROCAMP) | CXAV_STAGE (VBI) | CXAV_STAGE (SIGNALLING))
#define CXAV_STAGES_ENCODER (CXAV_STAGES_SIGNAL | CXAV_STAGE (SOFT_ENCODER))
#define CXAV_STAGES_TV_OUT                                                                         \
  (CXAV_STAGES_SIGNAL | CXAV_STAGE (TV_OUT) | CXAV_STAGE (OVERSCAN) | CXAV_STAGE (FLICKER))

/* The parts of a card. All of its streams share their controls. */
#define CXAV_STAGES_CARD_INPUT (CXAV_STAGE (BUS) | CXAV_STAGE (INPUT) | CXAV_STAGE (STANDARD))
#define CXAV_STAGES_CARD_PICTURE                                                                   \
  (CXAV_STAGES_PICTURE | CXAV_STAGE (DECODER_CHOICE) | CXAV_STAGE (CROP) |                         \
   CXAV_STAGE (CHIP_BARS) | CXAV_STAGE (COMPANION))
#define CXAV_STAGES_CARD_ADC (CXAV_STAGE (ADC_LEVEL) | CXAV_STAGE (ADC_SAMPLING))
#define CXAV_STAGES_CARD_SOUND (CXAV_STAGE (MIXER) | CXAV_STAGE (TV_SOUND) | CXAV_STAGE (LANGUAGE))
#define CXAV_STAGES_CARD                                                                           \
  (CXAV_STAGES_CARD_INPUT | CXAV_STAGES_CARD_PICTURE | CXAV_STAGES_CARD_ADC |                      \
   CXAV_STAGE (SOUND_ROUTE) | CXAV_STAGES_CARD_SOUND)

/* The table */

CXAV_PRIVATE const CxavControlInfo *cxav_control_info (CxavControl control);

/* Whether a control belongs to any of these stages. */
CXAV_PRIVATE gboolean cxav_control_is_in (CxavControl control, CxavStages stages);

/* CXAV_N_CONTROLS if these stages have none of that name. */
CXAV_PRIVATE CxavControl cxav_control_find (CxavStages stages, const char *name);

/* The name of a control's list of choices, such as "CombMode"; or NULL. */
CXAV_PRIVATE const char *cxav_control_list_name (CxavControl control);

/* The usual name of one of a control's choices, or NULL. */
CXAV_PRIVATE const char *cxav_control_choice_name (CxavControl control, int value);

/* Values as text */

/* Reads a value as a person types it, and checks it. The error says what to give instead. */
CXAV_PRIVATE gboolean cxav_control_parse (CxavControl control, const char *text, double *value,
                                          GError **error);
CXAV_PRIVATE gboolean cxav_control_check (CxavControl control, double value, GError **error);
CXAV_PRIVATE char *cxav_control_format (CxavControl control, double value);

/* The store */

/* Copy it by assignment. A text is held as its GQuark, so every value is a number. */
typedef struct {
  double value[CXAV_N_CONTROLS]; /* in each control's unit */
  guint changes;                 /* counts each time that one is set */
} CxavControlValues;

/* Gives every control its default. */
CXAV_PRIVATE void cxav_control_values_init (CxavControlValues *values);

/* The value is not checked. */
CXAV_PRIVATE void cxav_control_values_set (CxavControlValues *values, CxavControl control,
                                           double value);

/* The value that stands for a text. NULL and "" stand for the default. */
static inline double
cxav_text_value (const char *text)
{
  return text && *text ? g_quark_from_string (text) : 0;
}

/* The text that a value stands for, which is never freed; or the default, which may be NULL. */
static inline const char *
cxav_value_text (CxavControl control, double value)
{
  return value != 0 ? g_quark_to_string ((GQuark) value)
                    : cxav_control_info (control)->default_text;
}

static inline const char *
cxav_control_text (const CxavControlValues *values, CxavControl control)
{
  return cxav_value_text (control, values->value[control]);
}

/* For a switch, a choice, flags or an integer. One above G_MAXINT comes back as a guint. */
static inline int
cxav_control_int (const CxavControlValues *values, CxavControl control)
{
  return (int) (gint64) values->value[control];
}

/* Whether a control is away from its default. */
static inline gboolean
cxav_control_is_set (const CxavControlValues *values, CxavControl control)
{
  return values->value[control] != cxav_control_info (control)->default_value;
}

/* The public handle, which an object embeds. */

struct CxavControls {
  CxavStages stages;
  const char *presets; /* whose preset files it loads, such as "GstCxDecode"; or NULL */
  CxavControlValues values;
  gboolean has_started; /* the owner sets it; CXAV_CHANGE_BEFORE_START is then refused */

  /* Optional, for an owner that refuses, rounds or locks. They stand in for writing and reading
   * `values`. `set` is given only the controls of `stages`, and values within their ranges. */
  gboolean (*set) (gpointer owner, CxavControl control, double value, GError **error);
  double (*get) (gpointer owner, CxavControl control);
  gpointer owner;
};

/* With default values and no hooks. There is nothing to free. */
CXAV_PRIVATE void cxav_controls_init (CxavControls *controls, CxavStages stages,
                                      const char *presets);

/* By number, and through the hooks. The value must be within its range. */
gboolean cxav_controls_write (CxavControls *controls, CxavControl control, double value,
                              GError **error);
double cxav_controls_read (CxavControls *controls, CxavControl control);
