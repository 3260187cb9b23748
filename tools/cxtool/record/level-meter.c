#include "record/level-meter.h"

#include "core/base.h"

#define WINDOW (250 * GST_MSECOND)
#define CELL (64 * GST_USECOND) /* a line */
#define N_CELLS 2048            /* three frames */
#define SPIKES 0.001
#define TOP 255

#define NO_SWING ((Swing){ TOP, 0 })
#define NO_SUMS ((Sums){ .swing = NO_SWING })

typedef struct {
  Swing swing;
  guint64 sum, n_clipped, n_samples;
} Sums;

struct LevelMeter {
  GMutex lock;
  Sums all, window, last_window;
  GstClockTime window_end;
  Swing cells[N_CELLS]; /* a ring, by time */
  guint64 cell;         /* the latest, which is not yet whole */
};

static void
add_swing (Swing *swing, Swing more)
{
  *swing = (Swing){ MIN (swing->low, more.low), MAX (swing->high, more.high) };
}

static void
add_sums (Sums *sums, const Sums *more)
{
  add_swing (&sums->swing, more->swing);
  sums->sum += more->sum;
  sums->n_clipped += more->n_clipped;
  sums->n_samples += more->n_samples;
}

/* With a constant step and sums this narrow, the compiler uses vectors. */
static inline Sums
measure (const guint8 *codes, gsize step, gsize count)
{
  Sums sums = NO_SUMS;

  for (gsize from = 0; from < count; from += 240) {
    const gsize to = MIN (from + 240, count);
    guint8 low = TOP, high = 0, n_clipped = 0;
    guint16 sum = 0;

    for (gsize i = from; i < to; i++) {
      const guint8 code = codes[i * step];

      low = code < low ? code : low;
      high = code > high ? code : high;
      sum += code;
      n_clipped += (guint8) (code + 1) < 2;
    }
    add_sums (&sums, &(Sums){ { low, high }, sum, n_clipped, to - from });
  }
  return sums;
}

static void
add_cell (LevelMeter *meter, guint64 cell, const Sums *sums)
{
  CXAV_LOCKED (&meter->lock);

  for (guint64 next = MAX (meter->cell + 1, cell - MIN (cell, N_CELLS)); next <= cell; next++)
    meter->cells[next % N_CELLS] = NO_SWING;
  meter->cell = MAX (meter->cell, cell);
  add_swing (&meter->cells[meter->cell % N_CELLS], sums->swing);
  if (meter->all.n_samples == 0)
    meter->window_end = cell * CELL + WINDOW;
  if (cell * CELL >= meter->window_end) {
    meter->last_window = meter->window;
    meter->window = NO_SUMS;
    meter->window_end = cell * CELL + WINDOW;
  }
  add_sums (&meter->window, sums);
  add_sums (&meter->all, sums);
}

/* A card's samples are unsigned, and their last byte is the highest. */
static GstPadProbeReturn
take_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer meter)
{
  GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER (info);
  const GstClockTime time = GST_BUFFER_PTS (buffer), length = GST_BUFFER_DURATION (buffer);
  const gsize count = GST_BUFFER_OFFSET_END (buffer) - GST_BUFFER_OFFSET (buffer);
  GstMapInfo map;

  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP) ||
      !gst_buffer_map (buffer, &map, GST_MAP_READ))
    return GST_PAD_PROBE_OK;
  for (guint64 cell = time / CELL, from = 0; from < count; cell++) {
    const gsize to = MIN (((cell + 1) * CELL - time) * count / length, count);
    const Sums sums = map.size == count ? measure (map.data + from, 1, to - from)
                                        : measure (map.data + 2 * from + 1, 2, to - from);

    add_cell (meter, cell, &sums);
    from = to;
  }
  gst_buffer_unmap (buffer, &map);
  return GST_PAD_PROBE_OK;
}

LevelMeter *
level_meter_new (GstElement *sink)
{
  LevelMeter *meter = g_new0 (LevelMeter, 1);

  g_mutex_init (&meter->lock);
  meter->all = meter->window = meter->last_window = NO_SUMS;
  meter->cells[0] = NO_SWING;
  gst_pad_add_probe (sink->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER, take_buffer, meter, NULL);
  return meter;
}

void
level_meter_free (LevelMeter *meter)
{
  g_mutex_clear (&meter->lock);
  g_free (meter);
}

static Levels
levels_of (const Sums *sums)
{
  const double count = (double) sums->n_samples;

  return sums->n_samples == 0
             ? (Levels){ 0 }
             : (Levels){ (double) (sums->swing.high - sums->swing.low) / TOP,
                         (double) sums->sum / count / TOP - 0.5, (double) sums->n_clipped / count };
}

Levels
level_meter_read (LevelMeter *meter)
{
  CXAV_LOCKED (&meter->lock);

  return levels_of (meter->last_window.n_samples > 0 ? &meter->last_window : &meter->window);
}

Levels
level_meter_read_all (LevelMeter *meter)
{
  CXAV_LOCKED (&meter->lock);

  return levels_of (&meter->all);
}

/* Of several cells the weakest is shown, so that no dropout is missed. */
void
level_meter_read_envelope (LevelMeter *meter, GstClockTime start, GstClockTime period,
                           Swing *swings, int count)
{
  CXAV_LOCKED (&meter->lock);
  const GstClockTime now = meter->cell * CELL;
  const GstClockTime age = period + (now + period - start % period) % period;

  for (int i = 0; i < count; i++) {
    const guint64 first = (now - age + period * i / count) / CELL;
    const guint64 end = (now - age + period * (i + 1) / count) / CELL;

    swings[i] = now < age ? NO_SWING : meter->cells[first % N_CELLS];
    for (guint64 cell = first + 1; now >= age && cell < end; cell++) {
      const Swing swing = meter->cells[cell % N_CELLS];

      if (swing.high - swing.low < swings[i].high - swings[i].low)
        swings[i] = swing;
    }
  }
}

gboolean
levels_are_clipped (const Levels *levels)
{
  return levels->clipped > SPIKES;
}
