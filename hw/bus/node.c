#include "bus/node.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define WAKE_TAG (1u << 31)

gboolean
cxav_node_fail (GError **error, const char *path, int code)
{
  switch (code) {
  case EACCES:
  case EPERM:
    return cxav_fail (
        error, PERMISSION,
        "No permission for %s. Install gst-cx's udev rules, and join the group video: "
        "sudo usermod -aG video $USER, then log in again.",
        path);
  case EBUSY:
    return cxav_fail (error, BUSY, "%s is busy. Close the program that uses it: sudo fuser -v %s",
                      path, path);
  case ENOENT:
  case ENODEV:
  case ENXIO:
    return cxav_fail (error, NOT_FOUND,
                      "%s is gone or missing. Check that the card is in, and its driver loaded.",
                      path);
  default:
    return cxav_fail (error, DEVICE, "%s failed: %s. Look in the kernel log.", path,
                      g_strerror (code));
  }
}

int
cxav_node_open (const char *path, int flags, GError **error)
{
  const int fd = open (path, flags | O_CLOEXEC);

  if (fd < 0)
    cxav_node_fail (error, path, errno);
  return fd;
}

int
cxav_ioctl (int fd, unsigned long request, gconstpointer argument)
{
  return (int) TEMP_FAILURE_RETRY (ioctl (fd, request, argument));
}

void
cxav_node_close (int *fd)
{
  if (*fd >= 0)
    close (*fd);
  *fd = -1;
}

gboolean
cxav_waiter_open (CxavWaiter *waiter, GError **error)
{
  *waiter = (CxavWaiter){ epoll_create1 (EPOLL_CLOEXEC), eventfd (0, EFD_CLOEXEC | EFD_NONBLOCK) };
  if (waiter->epoll < 0 || waiter->wake < 0)
    return cxav_node_fail (error, "epoll", errno);
  cxav_waiter_add (waiter, waiter->wake, WAKE_TAG);
  return TRUE;
}

void
cxav_waiter_close (CxavWaiter *waiter)
{
  cxav_node_close (&waiter->epoll);
  cxav_node_close (&waiter->wake);
}

void
cxav_waiter_add (CxavWaiter *waiter, int fd, guint32 tag)
{
  struct epoll_event event = { EPOLLIN | EPOLLET, { .u32 = tag } };

  epoll_ctl (waiter->epoll, EPOLL_CTL_ADD, fd, &event);
}

guint32
cxav_waiter_wait (CxavWaiter *waiter, gint64 timeout)
{
  struct epoll_event events[8];
  const int count = epoll_wait (waiter->epoll, events, G_N_ELEMENTS (events),
                                (int) ((timeout + CXAV_MS - 1) / CXAV_MS));
  guint32 tags = 0;

  for (int i = 0; i < count; i++)
    tags |= events[i].data.u32;
  return tags & ~WAKE_TAG;
}

void
cxav_waiter_wake (CxavWaiter *waiter)
{
  eventfd_write (waiter->wake, 1);
}
