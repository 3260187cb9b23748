/* Preloaded into a program, this is a file server that takes every write and only later finds that
 * it has no room. */
#include <errno.h>

int fdatasync (int fd);

int
fdatasync (int fd)
{
  (void) fd;
  errno = EDQUOT;
  return -1;
}
