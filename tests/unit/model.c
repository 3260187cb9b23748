/* The CX25800's model runs programs that no driver of ours has made. */
#include "virtual/model.h"

#include <string.h>

static guint32 host_memory[1024];

static gboolean
read_host (gpointer host, int function, guint32 address, guint32 *word)
{
  *word = host_memory[address / 4 % G_N_ELEMENTS (host_memory)];
  return address < sizeof host_memory;
}

static gboolean
write_host (gpointer host, int function, guint32 address, const guint8 *data, gsize size)
{
  if (address + size <= sizeof host_memory)
    memcpy ((guint8 *) host_memory + address, data, size);
  return address + size <= sizeof host_memory;
}

/* Starts a hand-made program on the audio channel, whose lines of 192 bytes take a millisecond. */
static CxavModel *
start_program (const guint32 *program, gsize size)
{
  static const guint32 set_up[][2] = {
    { 0x181000, 0x182000 }, { 0x181010, 0x1820C0 }, { 0x180140, 0 },   { 0x180144, 0x181000 },
    { 0x180148, 4 },        { 0x18014C, 0x180400 }, { 0x180150, 16 },  { 0x3000D0, 0x181000 },
    { 0x300110, 23 },       { 0x300150, 4 },        { 0x32C048, 192 }, { 0x200064, ~0u },
    { 0x200034, 0x20 },     { 0x32C040, 0x11 },
  };
  static const CxavVirtualOptions options = { 0 };
  CxavModel *model =
      cxav_model_new (&options, (CxavModelHost){ read_host, write_host, NULL }, NULL);

  memset (host_memory, 0, sizeof host_memory);
  memcpy (host_memory, program, size);
  for (gsize i = 0; i < G_N_ELEMENTS (set_up); i++)
    cxav_model_write (model, set_up[i][0], set_up[i][1]);
  return model;
}

/* Linux's driver unmaps its buffers after no more than a read. */
static void
test_data_trails_its_flag_and_the_stop_until_a_read (void)
{
  static const guint32 program[] = { 0x1D0100C0, 0x400, 0x1C0000C0, 0x600, 0x70000000, 0 };
  CxavModel *model = start_program (program, sizeof program);

  cxav_model_advance (model, 3 * CXAV_MS / 2);
  g_assert_cmpuint (cxav_model_read (model, 0x32C020), ==, 1);
  cxav_model_write (model, 0x32C040, 0);
  g_assert_cmphex (host_memory[0x404 / 4], ==, 0);
  cxav_model_read (model, 0x32C040);
  g_assert_cmphex (host_memory[0x404 / 4], !=, 0);
  cxav_model_free (model);
}

static void
test_the_model_is_as_awkward_as_silicon (void)
{
  static const guint32 program[] = {
    0x1D0100C0, 0x400,              /* WRITE with IRQ1 and a count */
    0x70000000, 0x10,               /* JUMP */
    0x18000040, 0x600,              /* the start of a line */
    0x20000040, 0x54000040,         /* SKIP, WRITEC */
    0xC0000000, 0x800,      0xCAFE, /* WRITECM */
    0x1C0000C0, 0x100000,           /* to nowhere */
    0x70000000, 0x2C,
  };
  CxavModel *model = start_program (program, sizeof program);

  g_assert_cmphex (cxav_model_read (model, 0x200074), !=, 0);         /* stale */
  g_assert_cmphex (cxav_model_read (model, 0x200034) & ~0x20, !=, 0); /* junk */
  cxav_model_advance (model, CXAV_MS / 2);
  g_assert_cmphex (cxav_model_read (model, 0x180154), ==, 0x2C); /* it has followed both JUMPs */
  host_memory[3] = 0xF00;                                        /* so this patch is too late */
  cxav_model_advance (model, 3 * CXAV_MS / 2);
  g_assert_cmphex (cxav_model_read (model, 0x200064), ==, 1);
  g_assert_cmpuint (cxav_model_read (model, 0x32C020), ==, 1);
  cxav_model_advance (model, 5 * CXAV_MS / 2);
  g_assert_true (host_memory[0x404 / 4] && host_memory[0x604 / 4] && !host_memory[0x644 / 4] &&
                 host_memory[0x684 / 4]);
  g_assert_cmphex (host_memory[0x800 / 4], ==, 0); /* executed, but not landed */
  cxav_model_advance (model, 7 * CXAV_MS / 2);
  g_assert_cmphex (host_memory[0x800 / 4], ==, 0xCAFE);
  g_assert_cmphex (cxav_model_read (model, 0x200064), ==, 0x80001);
  cxav_model_free (model);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/model/trailing-data", test_data_trails_its_flag_and_the_stop_until_a_read);
  g_test_add_func ("/model/awkward", test_the_model_is_as_awkward_as_silicon);
  return g_test_run ();
}
