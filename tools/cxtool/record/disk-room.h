/* Whether the disks will hold a recording, by what its files are expected to take. */
#pragma once

#include "common/log.h"
#include "common/output.h"

typedef struct DiskRoom DiskRoom;

DiskRoom *disk_room_new (void);
void disk_room_free (DiskRoom *room);

/* Pipes and devices are passed over. */
void disk_room_add (DiskRoom *room, const Output *output, double bytes_per_second);

/* Names each disk that will be full within `length`, in the log and in the report's advice. */
void disk_room_check (const DiskRoom *room, GstClockTime length, Log *log, JsonObject *report);

typedef struct {
  double bytes, seconds; /* both are infinite if no file is on a disk */
} DiskLeft;

/* Of the disk that will be full first. It is asked once a second at most. */
DiskLeft disk_room_read (DiskRoom *room);
