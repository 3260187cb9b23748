#include "colour/burst-gain.h"

/* The CX25800's thresholds, as parts of the nominal burst. */
#define NTSC_KILL_LEVEL 0.25f
#define PAL_KILL_LEVEL 0.35f

void
cxav_apply_burst_switches (CxavField *field, gboolean chroma_agc, gboolean colour_killer)
{
  const CxavStandard *standard = field->standard;
  CxavCarrier *carrier = &field->carrier;
  float nominal;

  if (!carrier->present || standard->colour == CXAV_COLOUR_SECAM)
    return;
  nominal = (float) standard->burst_amplitude / field->gain;
  if (colour_killer &&
      carrier->amplitude <
          nominal * (standard->colour == CXAV_COLOUR_PAL ? PAL_KILL_LEVEL : NTSC_KILL_LEVEL))
    carrier->present = FALSE;
  if (!chroma_agc)
    carrier->amplitude = nominal;
}
