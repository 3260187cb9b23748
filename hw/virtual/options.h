/* The form `virtual[,OPTION=VALUE...][:FILE]`, and what it asks of the virtual card.
 * docs/virtual-card.md lists those options. */
#pragma once

#include "core/medium.h"
#include "sound/systems.h"

#define CXAV_MAX_FAULTS 16

typedef enum {
  CXAV_FAULT_OVERFLOW,
  CXAV_FAULT_SYNC,
  CXAV_FAULT_OPCODE,
  CXAV_FAULT_ABORT,
  CXAV_FAULT_PARITY,
  CXAV_FAULT_STALL,
  CXAV_FAULT_VANISH,
  CXAV_FAULT_NO_SIGNAL,
  CXAV_FAULT_NO_FIELDS,
  CXAV_FAULT_NO_SOUND,
  CXAV_FAULT_NO_IRQ,
  CXAV_FAULT_LATE,
  CXAV_FAULT_BAD_PACKET,
  CXAV_FAULT_PLL,
  CXAV_FAULT_I2C,
  CXAV_FAULT_NACK,
  CXAV_N_FAULTS
} CxavFaultKind;

/* Times count from the card's first DMA. */
typedef struct {
  CxavFaultKind kind;
  gint64 start, end;
} CxavFault;

typedef struct {
  char *capture, *transport_stream, *dac; /* paths, or NULL */
  char *i2s, *bt656, *eeprom;             /* likewise */
  CxavNorm norm;                          /* of the test picture; auto follows the user's */
  CxavRfChoice tape;      /* that holds the test picture; no medium for composite video */
  char chip[8];           /* the chip to fit instead of the board's decoder, or empty */
  CxavSoundSystem system; /* of the sound IF; auto follows the picture */
  gboolean dual_sound;
  double speed, ppm;
  double wait;       /* seconds for which the card's time may stop for a reader that is behind */
  gboolean once;     /* the capture does not repeat */
  gboolean parallel; /* the wiring of the MPEG port */
  int n_faults;
  CxavFault faults[CXAV_MAX_FAULTS];
} CxavVirtualOptions;

CXAV_PRIVATE gboolean cxav_is_virtual_device (const char *device);

/* Returns FALSE to refuse the option. */
typedef gboolean (*CxavOptionParser) (gpointer options, const char *name, const char *value);

/* Gives each option to `parse`. Returns the first that is malformed or refused, or NULL. Free that
 * and `file`, which is NULL if there is none. */
char *cxav_virtual_device_parse (const char *device, CxavOptionParser parse, gpointer options,
                                 char **file);

/* A fault's time or length, from seconds. */
gboolean cxav_fault_parse_time (const char *text, gint64 *time);

/* Clear the options after a failure too. */
gboolean cxav_virtual_options_parse (CxavVirtualOptions *options, const char *device,
                                     GError **error);
void cxav_virtual_options_clear (CxavVirtualOptions *options);

/* Whether such a fault is on at any time from `from` up to but not including `to`. */
gboolean cxav_fault_is_on (const CxavVirtualOptions *options, CxavFaultKind kind, gint64 from,
                           gint64 to);
