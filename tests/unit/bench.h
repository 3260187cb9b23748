/* The CX25800's driver on the virtual bus, with its writes noted, and perhaps one of them spoilt.
 */
#pragma once

#include "capture/stream.h"
#include "chips/cx25800/driver.h"

typedef struct {
  CxavCard *card;
  CxavPciBus *bus;
  CxavStream *stream;
  CxavStreamPlan plan;
} Bench;

/* These bits are inverted in each write to that register. */
extern guint32 spoilt_register, spoilt_bits;

/* It goes to input 1 in the first sleep for which the driver lets go of the card. */
extern _Thread_local Bench *to_switch;

/* `given` may be NULL, for the virtual board. */
Bench bench_open (const char *device, const CxavBoard *given, CxavStreamKind kind);
void bench_start (Bench *bench, gint64 buffer_time);
CxavPacket bench_read (Bench *bench);
void bench_close (Bench *bench);

guint32 last_write (guint32 offset);

/* Each row of `golden` is an offset and two values, of which `column` chooses one. */
void check_registers (Bench *bench, const guint32 (*golden)[3], gsize count, int column);
