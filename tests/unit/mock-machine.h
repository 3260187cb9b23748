/* A machine made by umockdev, with cards in it and an imitation of cxadc. */
#pragma once

#include <umockdev.h>

#define MOCK_RING (64 << 20)

typedef struct {
  UMockdevTestbed *bed;
  UMockdevIoctlBase *handler;
  char *parameters; /* the folder of cxadc's */

  /* Set these before the device is read. */
  double rate;      /* bytes a second */
  GByteArray *loop; /* the samples; if NULL, each 8 bytes hold their own position */

  int failure; /* atomic: an errno for reads, or -1 for no more data */
  gint64 opened;
  guint64 position;
} MockMachine;

void mock_machine_start (MockMachine *machine, gconstpointer unused);
void mock_machine_stop (MockMachine *machine, gconstpointer unused);

/* `driver` and `group` may be NULL. Returns the device's path in sysfs. */
char *mock_add_card (MockMachine *machine, const char *address, const char *driver,
                     const char *group);

/* /dev/cxadc0, with cxadc's default parameters. */
void mock_add_cxadc (MockMachine *machine);
void mock_set_parameter (MockMachine *machine, const char *name, const char *value);
int mock_get_parameter (MockMachine *machine, const char *name);
