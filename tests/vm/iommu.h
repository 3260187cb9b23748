/* The guest's memory, as a device behind QEMU's AMD IOMMU reaches it. QEMU translates nothing for a
 * device in another process, so this walks the guest's tables. */
#pragma once

#include <glib.h>

#define GUEST_MAX_REGIONS 8

typedef struct {
  guint64 addresses[GUEST_MAX_REGIONS], sizes[GUEST_MAX_REGIONS], offsets[GUEST_MAX_REGIONS];
} GuestMap;

typedef struct {
  GuestMap map;
  guint8 *memory[GUEST_MAX_REGIONS];
  guint64 device_table; /* 0 while the IOMMU is off */
} Guest;

/* Replaces the whole map, and closes the descriptors. */
void guest_remap (Guest *guest, const GuestMap *map, const int *fds, int n_fds);

/* Where an address lies for a device, up to the end of its 4 KiB page. NULL if it is not mapped. */
guint8 *guest_translate (const Guest *guest, int device_function, guint32 address, gboolean writing,
                         guint64 *physical);
