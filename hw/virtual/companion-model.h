/* What the models of the companion decoders share: their I2C and VIP ports, and their link to the
 * CX25800's model, which does the signal processing that their registers ask for.
 *
 * A driver's mistake shows as it would on the chip: as a NACK, wrong data or no picture. A model
 * uses its chip's register names, but has its own masks and scales, so that a mistake in either one
 * shows. */
#pragma once

#include "chips/companion/wiring.h"
#include "core/controls.h"
#include "decode/inspector.h"
#include "sound/processor.h"
#include "sound/systems.h"
#include "vbi/services.h"
#include "virtual/i2c-device.h"

typedef struct CxavCompanionModel CxavCompanionModel;

/* What the registers say. */
typedef struct {
  gboolean decodes; /* it decodes, and drives its pixel port */
  CxavCompanionInput input;
  CxavNorm norm;         /* forced, or auto */
  guint colourless;      /* a bit for each norm that it would show without colour */
  gboolean no_setup;     /* it decodes NTSC as having no set-up */
  double step, row_step; /* of its scaler */
  int late_fields;       /* that pass before it locks to a new signal */
  int raw_rows[2];       /* from the start of each field, which it sends as samples */
  CxavControlValues values;
} CxavCompanionView;

typedef struct {
  int pin;       /* the input that its demodulator takes, or 0 */
  guint systems; /* a bit for each that it would decode */
  gboolean is_serial, is_master, sony, high_deviation;
  CxavLanguage language;
  double radio_emphasis;
  CxavAudioSettings settings;
} CxavCompanionSound;

/* What the decoder measured in a field. */
typedef struct {
  const CxavStandard *standard; /* NULL without a signal */
  gboolean has_colour, is_second;
  CxavSignalReport report;
} CxavCompanionSignal;

typedef struct {
  int subaddress_bytes;
  gboolean refuses_repeated_start;
  /* These return FALSE for a NACK. */
  gboolean (*answers) (CxavCompanionModel *model); /* optional */
  gboolean (*write) (CxavCompanionModel *model, int reg, guint8 value);
  guint8 (*read) (CxavCompanionModel *model, int reg);
  /* The subaddress after an access. */
  int (*next) (CxavCompanionModel *model, int reg);
  /* Optional. FALSE if it times out. */
  gboolean (*access_vip) (CxavCompanionModel *model, int address, gboolean writes, guint8 *byte);

  /* The view starts out neutral. */
  void (*describe) (CxavCompanionModel *model, CxavCompanionView *view);
  /* Called for each field. `before` describes the previous one; the new one is in the model. */
  void (*see) (CxavCompanionModel *model, const CxavCompanionSignal *before,
               const CxavVbiData *data);
  gboolean (*interrupts) (CxavCompanionModel *model);
  void (*pass_time) (CxavCompanionModel *model); /* optional; up to the device's `now` */
  CxavCompanionSound (*describe_sound) (CxavCompanionModel *model); /* optional, with `hear` */
  void (*hear) (CxavCompanionModel *model, CxavSoundStatus status);
} CxavCompanionModelOps;

/* A chip's own structure starts with this, and is one allocation. */
struct CxavCompanionModel {
  CxavI2cDevice device;
  const CxavCompanionModelOps *ops;
  int subaddress, n_subaddress_bytes;
  gboolean has_27_mhz_clock;
  CxavCompanionSignal seen;
};

void cxav_companion_model_init (CxavCompanionModel *model, const CxavCompanionModelOps *ops);

CxavCompanionView cxav_companion_model_view (CxavCompanionModel *model);
void cxav_companion_model_see (CxavCompanionModel *model, CxavCompanionSignal seen,
                               const CxavVbiData *data);

static inline CxavNorm
cxav_companion_signal_norm (const CxavCompanionSignal *seen)
{
  return seen->standard ? seen->standard->norm : CXAV_NORM_AUTO;
}

static inline gboolean
cxav_companion_signal_has_625_lines (const CxavCompanionSignal *seen)
{
  return seen->standard && seen->standard->raster->lines == 625;
}
