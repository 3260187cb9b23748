#include "record/disk-room.h"

#include "common/report.h"

#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

typedef struct {
  dev_t device;
  int fd; /* leads to its first file, and shares no lock with that */
  char *path;
  double bytes_per_second;
} Disk;

struct DiskRoom {
  GArray *disks;
  DiskLeft left;
  gint64 next_look;
};

static void
clear_disk (gpointer disk)
{
  close (((Disk *) disk)->fd);
  g_free (((Disk *) disk)->path);
}

DiskRoom *
disk_room_new (void)
{
  DiskRoom *room = g_new0 (DiskRoom, 1);

  room->disks = g_array_new (FALSE, FALSE, sizeof (Disk));
  g_array_set_clear_func (room->disks, clear_disk);
  return room;
}

void
disk_room_free (DiskRoom *room)
{
  g_array_unref (room->disks);
  g_free (room);
}

void
disk_room_add (DiskRoom *room, const Output *output, double bytes_per_second)
{
  g_autofree char *link = output_link (output);
  struct stat file;
  Disk disk;

  if (!output->is_regular || fstat (output->fd, &file) != 0)
    return;
  for (guint i = 0; i < room->disks->len; i++) {
    if (g_array_index (room->disks, Disk, i).device == file.st_dev) {
      g_array_index (room->disks, Disk, i).bytes_per_second += bytes_per_second;
      return;
    }
  }
  disk = (Disk){ file.st_dev, open (link, O_PATH | O_CLOEXEC), g_strdup (output->path),
                 bytes_per_second };
  g_array_append_val (room->disks, disk);
}

/* Some file systems tell no size. */
static DiskLeft
left_on (const Disk *disk)
{
  struct statvfs system;
  const double bytes = fstatvfs (disk->fd, &system) == 0 && system.f_blocks > 0
                           ? (double) system.f_bavail * (double) system.f_frsize
                           : INFINITY;

  return (DiskLeft){ bytes, bytes / disk->bytes_per_second };
}

void
disk_room_check (const DiskRoom *room, GstClockTime length, Log *log, JsonObject *report)
{
  const double seconds = (double) length / GST_SECOND;

  for (guint i = 0; GST_CLOCK_TIME_IS_VALID (length) && i < room->disks->len; i++) {
    const Disk *disk = &g_array_index (room->disks, Disk, i);
    const DiskLeft left = left_on (disk);
    g_autofree char *name = NULL, *advice = NULL;

    if (left.seconds >= seconds)
      continue;
    name = g_utf8_make_valid (disk->path, -1);
    advice = g_strdup_printf ("The disk of %s will be full after about %.0f minutes: it has %.1f "
                              "GB free, and --duration needs about %.1f. Make room, or record to "
                              "another disk.",
                              name, left.seconds / 60, left.bytes / 1e9,
                              seconds * disk->bytes_per_second / 1e9);
    log_note (log, 0, "%s", advice);
    report_advise (report, TRUE, advice);
  }
}

DiskLeft
disk_room_read (DiskRoom *room)
{
  if (g_get_monotonic_time () < room->next_look)
    return room->left;
  room->next_look = g_get_monotonic_time () + G_TIME_SPAN_SECOND;
  room->left = (DiskLeft){ INFINITY, INFINITY };
  for (guint i = 0; i < room->disks->len; i++) {
    const DiskLeft left = left_on (&g_array_index (room->disks, Disk, i));

    if (left.seconds < room->left.seconds)
      room->left = left;
  }
  return room->left;
}
