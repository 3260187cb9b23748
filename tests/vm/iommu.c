#include "iommu.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define POINTER_BITS G_GUINT64_CONSTANT (0x000FFFFFFFFFF000)
#define PRESENT 1
#define READ_BIT 61
#define WRITE_BIT 62
#define SIZED_LEAF 7

void
guest_remap (Guest *guest, const GuestMap *map, const int *fds, int n_fds)
{
  for (int i = 0; i < GUEST_MAX_REGIONS; i++) {
    if (guest->memory[i])
      munmap (guest->memory[i], guest->map.sizes[i]);
    guest->memory[i] = NULL;
  }
  guest->map = *map;
  for (int i = 0; i < n_fds; i++) {
    guest->memory[i] = mmap (NULL, map->sizes[i], PROT_READ | PROT_WRITE, MAP_SHARED, fds[i],
                             (off_t) map->offsets[i]);
    g_assert (guest->memory[i] != MAP_FAILED);
    close (fds[i]);
  }
}

static guint8 *
locate (const Guest *guest, guint64 physical)
{
  for (int i = 0; i < GUEST_MAX_REGIONS; i++) {
    if (guest->memory[i] && physical - guest->map.addresses[i] < guest->map.sizes[i])
      return guest->memory[i] + (physical - guest->map.addresses[i]);
  }
  return NULL;
}

static guint64
read_entry (const Guest *guest, guint64 physical)
{
  const guint64 *entry = (guint64 *) locate (guest, physical);

  return entry ? __atomic_load_n (entry, __ATOMIC_ACQUIRE) : 0;
}

guint8 *
guest_translate (const Guest *guest, int device_function, guint32 address, gboolean writing,
                 guint64 *physical)
{
  guint64 entry = guest->device_table
                      ? read_entry (guest, guest->device_table + 32 * (guint64) device_function)
                      : 0;
  int level = entry & PRESENT ? (int) (entry >> 9 & 7) : 0, page_bits = 12;

  *physical = address;
  if (level == 0)
    return locate (guest, address);
  while (level != 0 && level != SIZED_LEAF) {
    page_bits = 12 + 9 * (level - 1);
    entry = read_entry (guest, (entry & POINTER_BITS) + 8 * ((guint64) address >> page_bits & 511));
    if (!(entry & PRESENT) || !(entry >> (writing ? WRITE_BIT : READ_BIT) & 1))
      return NULL;
    level = (int) (entry >> 9 & 7);
  }
  if (level == SIZED_LEAF) /* the lowest clear address bit gives the size */
    page_bits = __builtin_ctzll (~(entry | 0xFFF)) + 1;
  *physical = (entry & POINTER_BITS) >> page_bits << page_bits |
              (address & ((G_GUINT64_CONSTANT (1) << page_bits) - 1));
  return locate (guest, *physical);
}
