/* One interface to the decoder chips that a board may put in front of the CX25800. One thread at a
 * time may use an instance. */
#pragma once

#include "chips/companion/port.h"
#include "chips/companion/wiring.h"
#include "core/steps.h"
#include "decode/inspector.h"
#include "sound/systems.h"
#include "vbi/services.h"

typedef struct CxavCompanion CxavCompanion;

typedef struct {
  CxavNorm norm; /* detected; auto if there is no signal */
  gboolean trick_play;
  CxavSignalReport report;
} CxavCompanionStatus;

/* A chip's driver. Bus errors collect in the port. */
typedef struct {
  const char *name;
  int subaddress_bytes;
  gboolean needs_stop;
  int vip_offset;
  guint norms, services; /* a bit for each that it decodes, and that its host port gives */
  const char *inputs;    /* what it can be wired to, for messages */
  CxavSteps steps[CXAV_N_CONTROLS];

  gboolean (*can_route) (const CxavCompanionInput *input);
  gboolean (*bring_up) (CxavCompanion *chip, GError **error);
  void (*tune) (CxavCompanion *chip);
  void (*apply) (CxavCompanion *chip);
  void (*scale) (CxavCompanion *chip, double across, double down, int width, gboolean interlaced);
  /* Also acknowledges its interrupts. */
  void (*read_status) (CxavCompanion *chip, CxavCompanionStatus *status);
  void (*start_slicing) (CxavCompanion *chip);
  /* Returns whether the chip is in a second field. */
  gboolean (*read_sliced) (CxavCompanion *chip, CxavVbiData *data);
  void (*sleep) (CxavCompanion *chip);
} CxavCompanionDriver;

struct CxavCompanion {
  const CxavCompanionDriver *driver;
  CxavCompanionWiring wiring;
  CxavPort port;
  const char *name; /* static; tells the variant */
  char *notice;     /* a message about what is missing without firmware, or NULL */
  gboolean is_up;
  int variant, sound_search; /* only for the CX25840; `sound_search` is 0 until its sound is used */
  guint32 gains[8];          /* likewise: what its AGC last found on each pin, or 0 */

  CxavCompanionInput input;
  const CxavStandard *standard; /* in use, or expected */
  gboolean detects;
  int steps[CXAV_N_CONTROLS];

  gboolean wants_teletext; /* set before slicing starts; reading teletext keeps the bus busy */
  gboolean wants_nabts;    /* likewise, in place of system B; only on 525 lines */
  guint n_overflows;       /* of its VBI FIFOs */
  guint8 partial[2][4];    /* what has been read of a packet in each FIFO */
};

/* Puts the chip to sleep. */
void cxav_companion_free (CxavCompanion *chip);

/* Reports and clears the first bus error since the last call. */
gboolean cxav_companion_check (CxavCompanion *chip, GError **error);

/* Turns a value into the nearest that the chip has, or refuses it. */
gboolean cxav_companion_take (const CxavCompanion *chip, CxavControl control, double *value,
                              GError **error);

/* Selects an input and a standard, and writes the controls. With `detects`, the chip follows the
 * signal, and `standard` is what is expected of it. */
gboolean cxav_companion_tune (CxavCompanion *chip, const CxavCompanionInput *input,
                              const CxavStandard *standard, gboolean detects,
                              const CxavControlValues *values, GError **error);
gboolean cxav_companion_apply (CxavCompanion *chip, const CxavControlValues *values,
                               GError **error);

/* For the drivers. */

#define CXAV_NORM_BIT(name) (1u << CXAV_NORM_##name)
#define CXAV_EVERY_NORM ((1u << CXAV_N_NORMS) - 1)

static inline gboolean
cxav_companion_has_525_lines (const CxavCompanion *chip)
{
  return chip->standard->raster->lines == 525;
}

/* Adds a packet on its service's usual line. */
void cxav_companion_add_packet (const CxavCompanion *chip, CxavVbiData *data,
                                CxavVbiService service, gboolean second_field, const guint8 *bytes,
                                gsize size);
