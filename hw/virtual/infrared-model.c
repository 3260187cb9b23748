#include "virtual/infrared-model.h"

#include <math.h>

#define DEPTH 8
#define LEVEL 0x10000u

static double
count_time (const CxavInfraredModel *port, int divider)
{
  return 4e9 / 54e6 * (1 + port->registers[divider] + 256 * port->registers[divider + 1]);
}

void
cxav_infrared_model_write (CxavInfraredModel *port, int reg, guint8 value)
{
  const guint8 *r = port->registers;

  port->registers[reg] = value;
  if (reg == 0x3E && (r[0] & 0x80))
    cxav_fifo_push (&port->tx, DEPTH, r[0x3C] | r[0x3D] << 8 | (value & 1) << 16);
  port->tx.count *= r[0] >> 7;
  port->rx.count *= r[0] >> 6 & 1;
  port->overran &= r[0] >> 6;
  port->timed_out &= r[1];
  port->is_timing &= r[1];
  port->is_sending &= r[1] >> 1;
}

guint8
cxav_infrared_model_read (CxavInfraredModel *port, int reg)
{
  const int wanted = port->registers[1] & 0x04 ? 1 : DEPTH / 2;
  guint32 entry;

  if (reg == 0x10)
    return (guint8) ((port->tx.count <= DEPTH / 2) << 5 | (port->rx.count >= wanted) << 4 |
                     (port->is_sending || port->tx.count > 0) << 3 | port->is_timing << 2 |
                     port->overran << 1 | port->timed_out);
  if (reg == 0x3C || reg == 0x3D)
    return (guint8) (port->rx.entries[0] >> 8 * (reg - 0x3C));
  if (reg != 0x3E)
    return port->registers[reg];
  entry = cxav_fifo_pop (&port->rx);
  return (guint8) (entry >> 16 | (port->rx.count > 0) << 1);
}

static void
measure (CxavInfraredModel *port, guint32 count)
{
  if (port->registers[0] & 0x40)
    port->overran |= !cxav_fifo_push (&port->rx, DEPTH, count | (port->shines ? 0 : LEVEL));
}

static void
run_receiver (CxavInfraredModel *port, gint64 time, gboolean shines)
{
  const double counts = (double) (time - port->last_edge) / count_time (port, 0x08);

  if (port->is_timing && counts >= 0xFFFF) {
    measure (port, 0xFFFF);
    port->timed_out = TRUE;
    port->is_timing = FALSE;
  }
  if (shines == port->shines)
    return;
  if (port->is_timing)
    measure (port, (guint32) counts);
  port->is_timing = (port->registers[1] & 1) && (port->registers[0] & 0x0C) == 0x0C;
  port->last_edge = time;
  port->shines = shines;
}

void
cxav_infrared_model_advance (CxavInfraredModel *port, gint64 time, gboolean pin_is_on)
{
  /* The module hears only a carrier near its own. */
  const gboolean is_heard = pin_is_on && (port->registers[0] & 0x20) &&
                            fabs (1e9 / count_time (port, 0x04) / 4 - 40e3) <= 20e3;

  if (!port->is_sending)
    port->width_end = port->now;
  while (port->width_end <= time) {
    const gboolean goes_on = (port->registers[1] & 0x02) && port->tx.count > 0;
    const guint32 entry = goes_on ? cxav_fifo_pop (&port->tx) : 0;

    run_receiver (port, port->width_end, is_heard && (entry & LEVEL));
    port->is_sending = goes_on;
    if (!goes_on)
      break;
    port->width_end += llround ((((entry - 1) & 0xFFFF) + 1) * count_time (port, 0x04));
  }
  run_receiver (port, time, port->shines);
  port->now = time;
}
