/* What a decoder tells of its signal beside the picture: its standard, copy protection, letterbox
 * and noise. */
#pragma once

#include "decode/quality/measurement.h"

typedef struct {
  const CxavStandard *standard; /* as detected; NULL if a chip decodes, or before any picture */
  gboolean has_carrier;         /* that standard's colour is being decoded */
  double setup;                 /* the black that is in use, as a part of white */
  int macrovision; /* 0; 1 for pulses in the vertical interval; 2 and 3 with colour stripes */
  int letterbox_top, letterbox_bottom; /* black rows of the frame; both 0 if there is none */
  double snr;                          /* dB, of white over the noise on sync; 0 if unknown */
  CxavMeasurement measured;            /* of the latest field, if software decodes */
} CxavSignalReport;

/* A reading counts once it has come several times in a row. */
typedef struct {
  int candidate[2], times;
} CxavReading;

/* Start with all zeros. */
typedef struct {
  CxavSignalReport report;
  guint n_fields;
  CxavReading macrovision, letterbox;
  double noise_power;
} CxavInspector;

/* Looks closely at only some of the fields, and settles within 12. */
void cxav_inspector_put (CxavInspector *inspector, const CxavField *field);
