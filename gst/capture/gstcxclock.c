#include "capture/gstcxclock.h"

#define SMOOTHING_TIME 1e9           /* a sound card's clock moves in steps */
#define LARGEST_SLEW (100 * CXAV_MS) /* beyond it, the other clock has jumped */

struct _GstCxClock {
  GstSystemClock parent;
  CxavCardClock *card_clock;

  /* Under the object lock. */
  gconstpointer other; /* only to compare with */
  double offset;       /* the other clock's time less the card's */
  gint64 compared;
};

G_DEFINE_TYPE (GstCxClock, gst_cx_clock, GST_TYPE_SYSTEM_CLOCK)

/* Of GWeakRef. */
static GSList *clocks;
static GMutex clocks_lock;

GstCxClock *
gst_cx_clock_obtain (CxavCardClock *card_clock)
{
  CXAV_LOCKED (&clocks_lock);
  GWeakRef *unused = NULL;
  GstCxClock *self;

  for (GSList *link = clocks; link; link = link->next) {
    self = g_weak_ref_get (link->data);
    if (self && self->card_clock == card_clock)
      return self;
    if (self)
      gst_object_unref (self);
    else
      unused = link->data;
  }
  self = gst_object_ref_sink (g_object_new (gst_cx_clock_get_type (), "name", "GstCxClock", NULL));
  self->card_clock = cxav_card_clock_ref (card_clock);
  if (!unused) {
    unused = g_new0 (GWeakRef, 1);
    clocks = g_slist_prepend (clocks, unused);
  }
  g_weak_ref_set (unused, self);
  return self;
}

GstClockTimeDiff
gst_cx_clock_translate (GstCxClock *self, GstClock *other, gint64 card_time)
{
  const gint64 before = cxav_card_clock_now (self->card_clock);
  const gint64 theirs = (gint64) gst_clock_get_time (other);
  const gint64 after = cxav_card_clock_now (self->card_clock);
  const double measured = (double) (theirs - after);
  gint64 offset;

  if (other == GST_CLOCK (self))
    return card_time;
  GST_OBJECT_LOCK (self);
  /* A comparison during which we lost the processor says nothing. */
  if (other != self->other || after - before <= CXAV_MS) {
    if (other != self->other || ABS (measured - self->offset) > LARGEST_SLEW)
      self->offset = measured;
    self->offset += (measured - self->offset) *
                    CLAMP ((double) (after - self->compared) / SMOOTHING_TIME, 0, 1);
    self->other = other;
    self->compared = after;
  }
  offset = (gint64) self->offset;
  GST_OBJECT_UNLOCK (self);
  return card_time + offset;
}

static GstClockTime
get_internal_time (GstClock *clock)
{
  const GstCxClock *self = GST_CX_CLOCK (clock);

  return self->card_clock ? cxav_card_clock_now (self->card_clock) : 0;
}

static void
finalize (GObject *object)
{
  cxav_card_clock_unref (GST_CX_CLOCK (object)->card_clock);
  G_OBJECT_CLASS (gst_cx_clock_parent_class)->finalize (object);
}

static void
gst_cx_clock_init (GstCxClock *self)
{
  GST_OBJECT_FLAG_UNSET (self, GST_CLOCK_FLAG_CAN_SET_MASTER);
}

static void
gst_cx_clock_class_init (GstCxClockClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = finalize;
  GST_CLOCK_CLASS (klass)->get_internal_time = get_internal_time;
}
