#include "reader/byte-reader.h"

#include "common/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

void
byte_reader_init (ByteReader *reader, int fd)
{
  struct stat file;

  *reader =
      (ByteReader){ .fd = fcntl (fd, F_DUPFD_CLOEXEC, 0),
                    .size = fstat (fd, &file) == 0 && S_ISREG (file.st_mode) ? file.st_size : -1,
                    .ahead = g_byte_array_new (),
                    .cancel_fd = eventfd (0, EFD_CLOEXEC | EFD_NONBLOCK) };
}

void
byte_reader_clear (ByteReader *reader)
{
  close (reader->fd);
  close (reader->cancel_fd);
  g_byte_array_unref (reader->ahead);
}

void
byte_reader_set_cancelled (ByteReader *reader, gboolean cancelled)
{
  if (cancelled)
    eventfd_write (reader->cancel_fd, 1);
  else
    eventfd_read (reader->cancel_fd, &(eventfd_t){ 0 });
}

static gssize
read_pipe (ByteReader *reader, guint8 *bytes, gsize size)
{
  struct pollfd fds[] = { { reader->fd, POLLIN, 0 },
                          { reader->cancel_fd, POLLIN, 0 },
                          { tool_interrupt_fd (), POLLIN, 0 } };

  if (poll (fds, G_N_ELEMENTS (fds), -1) < 0)
    return -1;
  if (!fds[1].revents && !fds[2].revents)
    return read (reader->fd, bytes, size);
  errno = ECANCELED;
  return -1;
}

static gsize
read_at (ByteReader *reader, gint64 offset, guint8 *bytes, gsize size)
{
  gsize done = 0;

  while (done < size && !reader->error_number) {
    const gssize count =
        reader->size < 0 ? read_pipe (reader, bytes + done, size - done)
                         : pread (reader->fd, bytes + done, size - done, offset + (gint64) done);

    if (count == 0)
      break;
    if (count > 0)
      done += count;
    else if (errno != EINTR && errno != EAGAIN)
      reader->error_number = errno;
  }
  return done;
}

gsize
byte_reader_read (ByteReader *reader, gpointer bytes, gsize size)
{
  gsize done = MIN (size, reader->ahead->len - reader->n_used);

  if (done > 0)
    memcpy (bytes, reader->ahead->data + reader->n_used, done);
  reader->n_used += done;
  done += read_at (reader, reader->offset + (gint64) done, (guint8 *) bytes + done, size - done);
  reader->offset += (gint64) done;
  return done;
}

gsize
byte_reader_peek (ByteReader *reader, const guint8 **bytes, gsize size)
{
  GByteArray *ahead = reader->ahead;
  gsize held;

  held = g_byte_array_remove_range (ahead, 0, reader->n_used)->len;
  reader->n_used = 0;
  if (held < size) {
    g_byte_array_set_size (ahead, size);
    held += read_at (reader, reader->offset + (gint64) held, ahead->data + held, size - held);
    g_byte_array_set_size (ahead, held);
  }
  *bytes = ahead->data;
  return MIN (held, size);
}

void
byte_reader_seek (ByteReader *reader, gint64 offset)
{
  const gint64 step = offset - reader->offset;
  guint8 unwanted[4096];

  if (step >= 0 && step <= (gint64) (reader->ahead->len - reader->n_used)) {
    reader->offset = offset;
    reader->n_used += step;
  } else if (reader->size >= 0) {
    reader->offset = offset;
    reader->n_used = reader->ahead->len;
  }
  while (reader->offset < offset &&
         byte_reader_read (reader, unwanted,
                           MIN (sizeof unwanted, (gsize) (offset - reader->offset))) > 0)
    continue;
}
