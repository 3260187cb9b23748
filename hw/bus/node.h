/* What the buses share in using device nodes. */
#pragma once

#include "core/base.h"

/* Sets an error for a failure to open or use a node, with its remedy. Always FALSE. */
gboolean cxav_node_fail (GError **error, const char *path, int code);

/* -1 with an error if it fails. */
int cxav_node_open (const char *path, int flags, GError **error);

/* ioctl(), again after a signal. */
int cxav_ioctl (int fd, unsigned long request, gconstpointer argument);

/* Closes a descriptor unless it is -1, and makes it so. */
void cxav_node_close (int *fd);

/* Sleeps until one of several descriptors is readable, or until it is woken. */
typedef struct {
  int epoll, wake;
} CxavWaiter;

#define CXAV_WAITER_INIT ((CxavWaiter){ -1, -1 })

gboolean cxav_waiter_open (CxavWaiter *waiter, GError **error);
void cxav_waiter_close (CxavWaiter *waiter);

/* Adds a descriptor, whose becoming readable `tag` will stand for: a bit below the 31st. */
void cxav_waiter_add (CxavWaiter *waiter, int fd, guint32 tag);

/* The tags of what has become readable. */
guint32 cxav_waiter_wait (CxavWaiter *waiter, gint64 timeout);
void cxav_waiter_wake (CxavWaiter *waiter);
