#include "mock-machine.h"

#include <stdlib.h>
#include <string.h>

#define STEP (2 << 20)

void
mock_machine_start (MockMachine *machine, gconstpointer unused)
{
  *machine = (MockMachine){ .bed = umockdev_testbed_new (), .rate = 28636363 };
}

void
mock_machine_stop (MockMachine *machine, gconstpointer unused)
{
  g_object_unref (machine->bed);
  g_clear_object (&machine->handler);
  g_clear_pointer (&machine->loop, g_byte_array_unref);
  g_free (machine->parameters);
}

char *
mock_add_card (MockMachine *machine, const char *address, const char *driver, const char *group)
{
  g_autofree char *id = g_strdup_printf ("0x880%c", address[strlen (address) - 1]);
  char *path = umockdev_testbed_add_device (machine->bed, "pci", address, NULL, "vendor", "0x14f1",
                                            "device", id, "subsystem_vendor", "0x4e4f",
                                            "subsystem_device", "0x4553", NULL, NULL);

  for (int i = 0; i < 2; i++) {
    const char *name = i == 0 ? driver : group;
    g_autofree char *target = g_strconcat ("../../elsewhere/", name, NULL);

    if (name)
      umockdev_testbed_set_attribute_link (machine->bed, path, i == 0 ? "driver" : "iommu_group",
                                           target);
  }
  return path;
}

void
mock_set_parameter (MockMachine *machine, const char *name, const char *value)
{
  g_autofree char *path = g_build_filename (machine->parameters, name, NULL);

  g_assert_true (g_file_set_contents (path, value, -1, NULL));
}

int
mock_get_parameter (MockMachine *machine, const char *name)
{
  g_autofree char *path = g_build_filename (machine->parameters, name, NULL), *text = NULL;

  g_assert_true (g_file_get_contents (path, &text, NULL, NULL));
  return (int) strtol (text, NULL, 10);
}

/* As the driver: data appears in steps, a read with none gives 0, and a slow reader is lapped. */
static gboolean
read_samples (UMockdevIoctlBase *handler, UMockdevIoctlClient *client, MockMachine *machine)
{
  UMockdevIoctlData *buffer = umockdev_ioctl_client_get_arg (client);
  const int failure = g_atomic_int_get (&machine->failure);
  guint64 written, size;

  if (!g_object_get_data (G_OBJECT (client), "known")) {
    g_object_set_data (G_OBJECT (client), "known", client);
    machine->opened = g_get_monotonic_time ();
    machine->position = 0;
  }
  written = (guint64) ((double) (g_get_monotonic_time () - machine->opened) / 1e6 * machine->rate) /
            STEP * STEP;
  machine->position += (written - machine->position) / MOCK_RING * MOCK_RING;
  size = failure ? 0 : MIN ((guint64) buffer->data_len, written - machine->position);
  for (guint64 i = 0; i < size; i += 8, machine->position += 8) {
    if (machine->loop)
      memcpy (buffer->data + i, machine->loop->data + machine->position % machine->loop->len, 8);
    else
      memcpy (buffer->data + i, &machine->position, 8);
  }
  umockdev_ioctl_client_complete (client, failure > 0 ? -1 : (glong) size, MAX (failure, 0));
  return TRUE;
}

void
mock_add_cxadc (MockMachine *machine)
{
  static const char *const defaults[][2] = { { "vmux", "1\n" },          { "level", "16\n" },
                                             { "sixdb", "0\n" },         { "center_offset", "8\n" },
                                             { "tenbit", "0\n" },        { "tenxfsc", "0\n" },
                                             { "crystal", "28636363\n" } };
  g_autofree char *card = mock_add_card (machine, "0000:03:00.0", "cxadc", NULL);
  g_autofree char *root = umockdev_testbed_get_root_dir (machine->bed);

  g_assert_true (
      umockdev_testbed_add_from_string (machine->bed,
                                        "P: /devices/0000:03:00.0/cxadc/cxadc0\nN: cxadc0=00\nE: "
                                        "DEVNAME=/dev/cxadc0\nE: SUBSYSTEM=cxadc\n",
                                        NULL));
  machine->parameters = g_build_filename (root, card, "parameters", NULL);
  g_mkdir_with_parents (machine->parameters, 0755);
  for (gsize i = 0; i < G_N_ELEMENTS (defaults); i++)
    mock_set_parameter (machine, defaults[i][0], defaults[i][1]);
  machine->handler = umockdev_ioctl_base_new ();
  g_signal_connect (machine->handler, "handle-read", G_CALLBACK (read_samples), machine);
  g_assert_true (
      umockdev_testbed_attach_ioctl (machine->bed, "/dev/cxadc0", machine->handler, NULL));
}
