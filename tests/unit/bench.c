#include "bench.h"

#include "boards.h"
#include "virtual/virtual-card.h"

static CxavPciBusOps real_ops, spy_ops;
static GHashTable *written;
guint32 spoilt_register, spoilt_bits;
_Thread_local Bench *to_switch;

static void
spy_write (CxavPciBus *bus, guint32 offset, guint32 value)
{
  if (offset == spoilt_register)
    value ^= spoilt_bits;
  g_hash_table_insert (written, GUINT_TO_POINTER (offset), GUINT_TO_POINTER (value));
  real_ops.write (bus, offset, value);
}

static void
spy_sleep (CxavPciBus *bus, gint64 duration)
{
  if (to_switch && g_mutex_trylock (&to_switch->card->lock)) {
    g_mutex_unlock (&to_switch->card->lock);
    g_assert_true (cxav_stream_set (g_steal_pointer (&to_switch)->stream, CXAV_CONTROL_INPUT,
                                    cxav_text_value ("1"), NULL));
  }
  real_ops.sleep (bus, duration);
}

guint32
last_write (guint32 offset)
{
  gpointer value = NULL;

  g_assert_true (g_hash_table_lookup_extended (written, GUINT_TO_POINTER (offset), NULL, &value));
  return GPOINTER_TO_UINT (value);
}

Bench
bench_open (const char *device, const CxavBoard *given, CxavStreamKind kind)
{
  Bench bench = { .bus = cxav_virtual_bus_new (device, NULL) };
  CxavBoard board;

  if (!written)
    written = g_hash_table_new (NULL, NULL);
  cxav_board_load (&board, "virtual", NULL);
  if (given && given->decoder.present)
    cxav_virtual_bus_fit_companion (bench.bus, given);
  spy_ops = real_ops = *bench.bus->ops;
  spy_ops.write = spy_write;
  spy_ops.sleep = spy_sleep;
  bench.bus->ops = &spy_ops;
  bench.card = cxav_cx25800_open (bench.bus, "bench", given ? given : &board, NULL, NULL, NULL);
  bench.stream = cxav_stream_new (bench.card, kind, NULL);
  /* Pictures alone: their VBI data would start a second DMA channel. */
  g_assert_true (cxav_stream_set (bench.stream, CXAV_CONTROL_SERVICES, 0, NULL));
  return bench;
}

void
bench_start (Bench *bench, gint64 buffer_time)
{
  CxavPictureLayout picture = {
    .format = CXAV_PIXEL_YUY2, .width = 720, .interlaced = TRUE, .divisor = 1
  };

  g_assert_true (cxav_stream_plan (bench->stream, &bench->plan, NULL));
  picture.height = bench->plan.area.height;
  cxav_picture_layout_pack (&picture);
  g_assert_true (cxav_stream_start (bench->stream, &picture, buffer_time, NULL));
}

CxavPacket
bench_read (Bench *bench)
{
  CxavReadResult result;
  CxavPacket packet;

  while ((result = cxav_stream_read (bench->stream, &packet, NULL)) == CXAV_READ_NOTICE)
    ;
  g_assert_cmpint (result, ==, CXAV_READ_PACKET);
  return packet;
}

void
bench_close (Bench *bench)
{
  cxav_stream_free (bench->stream);
  cxav_card_free (bench->card);
}

void
check_registers (Bench *bench, const guint32 (*golden)[3], gsize count, int column)
{
  CXAV_LOCKED (&bench->card->lock);

  for (gsize i = 0; i < count; i++) {
    g_test_message ("register 0x%06X", golden[i][0]);
    g_assert_cmphex (last_write (golden[i][0]), ==, golden[i][column]);
  }
}
