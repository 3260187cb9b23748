#include "movie/mov-index.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/intreadwrite.h>
#include <sys/stat.h>
#include <unistd.h>

/* Bytes. An index has a fixed part, and for each packet an offset, a size and a chunk entry. */
#define INDEX_BASE 4096
#define INDEX_PER_PACKET 24
#define INDEX_PER_TAG 64
#define INDEX_PER_CHAPTER 1024 /* enough for their track's own header too */
#define HEAD_ROOM 64           /* for the atom ftyp, the head of mdat, and the time code's sample */
#define MDAT_HEAD 16
#define IO_BUFFER 4096

#if LIBAVFORMAT_VERSION_MAJOR >= 61
typedef const guint8 IoByte;
#else
typedef guint8 IoByte;
#endif

/* What the second muxer writes before and after the packets. */
typedef struct {
  gint64 room;        /* bytes to insert at the front of the file for the index, or 0 */
  gint64 packets_end; /* the offset after the last packet, with that room inserted */
  GArray *head, *tail;

  gint64 position;
  gboolean is_in_packets;
} Layout;

static void
layout_clear (Layout *layout)
{
  g_clear_pointer (&layout->head, g_array_unref);
  g_clear_pointer (&layout->tail, g_array_unref);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Layout, layout_clear)

static int
take_bytes (void *data, IoByte *bytes, int size)
{
  Layout *layout = data;
  const gboolean is_tail = layout->position >= layout->packets_end;
  GArray *kept = is_tail ? layout->tail : layout->head;
  const guint at = (guint) (layout->position - (is_tail ? layout->packets_end : 0));

  if (!layout->is_in_packets) {
    g_array_set_size (kept, MAX (kept->len, at + size));
    memcpy (kept->data + at, bytes, size);
  }
  layout->position += size;
  return size;
}

static int64_t
take_seek (void *data, int64_t position, int whence)
{
  Layout *layout = data;

  return whence == SEEK_SET ? (layout->position = position) : AVERROR (EINVAL);
}

static int
count_packets (const Demuxer *demuxer, Track track)
{
  return demuxer->streams[track] ? avformat_index_get_entries_count (demuxer->streams[track]) : 0;
}

/* `count` is set to the track's pictures or samples. */
static gboolean
index_track (const Demuxer *demuxer, Track track, Muxer *muxer, AVIOContext *io, gint64 *count,
             GError **error)
{
  const Layout *layout = io->opaque;
  AVStream *stream = demuxer->streams[track];
  g_autoptr (GArray) zeros = g_array_new (FALSE, TRUE, 1);
  g_autoptr (AVPacket) packet = av_packet_alloc ();

  for (int i = 0; i < count_packets (demuxer, track); i++) {
    const AVIndexEntry *entry = avformat_index_get_entry (stream, i);
    const int length =
        track_is_sound (track) ? av_get_audio_frame_duration2 (stream->codecpar, entry->size) : 1;

    g_array_set_size (zeros, MAX (zeros->len, (guint) entry->size));
    packet->data = (guint8 *) zeros->data;
    packet->size = entry->size;
    packet->flags = AV_PKT_FLAG_KEY;
    packet->pts = packet->dts = *count;
    packet->duration = length;
    *count += length;
    avio_seek (io, entry->pos + layout->room, SEEK_SET);
    if (!muxer_put (muxer, track, packet, error))
      return FALSE;
  }
  return TRUE;
}

static gboolean
run_muxer (const Demuxer *demuxer, const Output *output, AVIOContext *io, GError **error)
{
  Layout *layout = io->opaque;
  g_autofree char *options =
      g_strdup_printf ("moov_size=%" G_GINT64_FORMAT, MAX (layout->room - HEAD_ROOM, 0));
  const Contents *contents = &demuxer->file->contents;
  Header header = demuxer_header (demuxer, contents);
  gint64 counts[N_TRACKS] = { 0 };
  gboolean done = TRUE;
  Muxer *muxer;

  header.options = options;
  muxer = muxer_new (output, io, &header, error);
  if (!muxer)
    return FALSE;
  avio_flush (io);
  layout->is_in_packets = TRUE;
  for (Track track = 0; done && track < N_TRACKS; track++)
    done = index_track (demuxer, track, muxer, io, &counts[track], error);
  avio_seek (io, layout->packets_end, SEEK_SET);
  layout->is_in_packets = FALSE;
  muxer_add_chapters (muxer, &contents->chapters, contents->rate, contents->n_frames);
  return muxer_finish (muxer, done ? error : NULL) && done &&
         demuxer_check_counts (demuxer, counts, error);
}

/* The muxer's mdat atom counts only the packets, but must also cover the old fragment headers
 * between them, and the chapters' titles that follow. FFmpeg puts a `wide` atom before it, which
 * leaves room for a 64-bit size. */
static void
stretch_mdat (const Layout *layout)
{
  const GArray *tail = layout->tail;
  const char *index = tail->len > 0 ? memmem (tail->data, tail->len, "moov", 4) : NULL;
  const gint64 end = layout->packets_end + (index ? index - 4 - tail->data : tail->len);
  char *atom = layout->head->data;

  while (memcmp (atom + 4, "wide", 4) != 0 && memcmp (atom + 4, "mdat", 4) != 0) {
    atom += AV_RB32 (atom);
    g_assert (atom + MDAT_HEAD <= layout->head->data + layout->head->len);
  }
  AV_WB32 (atom, 1);
  AV_WL32 (atom + 4, MKTAG ('m', 'd', 'a', 't'));
  AV_WB64 (atom + 8, end - (atom - layout->head->data));
}

static gboolean
lay_out (Layout *layout, const Demuxer *demuxer, const Output *output, gint64 size, gint64 room,
         GError **error)
{
  AVIOContext *io = avio_alloc_context (av_malloc (IO_BUFFER), IO_BUFFER, TRUE, layout, NULL,
                                        take_bytes, take_seek);
  gboolean done;

  layout_clear (layout);
  *layout = (Layout){ .room = room,
                      .packets_end = room + size,
                      .head = g_array_new (FALSE, TRUE, 1),
                      .tail = g_array_new (FALSE, TRUE, 1) };
  io->direct = TRUE;
  done = run_muxer (demuxer, output, io, error);
  av_free (io->buffer);
  avio_context_free (&io);
  if (done)
    stretch_mdat (layout);
  return done;
}

static gboolean
write_at (const Output *output, const GArray *bytes, gint64 position, GError **error)
{
  errno = ENOSPC;
  return pwrite (output->fd, bytes->data, bytes->len, position) == (gssize) bytes->len
             ? output_sync (output, error)
             : output_fail (output, g_strerror (errno), error);
}

gboolean
mov_index_write (const Output *output, const Contents *contents, GError **error)
{
  g_autofree char *link = output_link (output);
  const WrittenFile written = { link, *contents };
  g_autoptr (Demuxer) demuxer = demuxer_open (&written, error);
  g_auto (Layout) layout = { 0 };
  gint64 room = INDEX_BASE + (gint64) INDEX_PER_CHAPTER * contents->chapters.count;
  struct stat file;

  if (!demuxer)
    return FALSE;
  if (fstat (output->fd, &file) != 0)
    return output_fail (output, g_strerror (errno), error);
  for (Track track = 0; track < N_TRACKS; track++)
    room += (gint64) INDEX_PER_PACKET * count_packets (demuxer, track);
  for (char *const *tag = contents->tags; tag && *tag; tag++)
    room += INDEX_PER_TAG + (gint64) strlen (*tag);
  room += file.st_blksize - room % file.st_blksize;
  if (!lay_out (&layout, demuxer, output, file.st_size, room, error))
    return FALSE;
  if (fallocate (output->fd, FALLOC_FL_INSERT_RANGE, 0, room) == 0) {
    if ((layout.tail->len == 0 || write_at (output, layout.tail, layout.packets_end, error)) &&
        write_at (output, layout.head, 0, error))
      return TRUE;
    fallocate (output->fd, FALLOC_FL_COLLAPSE_RANGE, 0, room);
    return FALSE;
  }
  /* The file system cannot insert room, so the index is appended. The file stays valid throughout,
   * as the new head is written last. */
  if (!lay_out (&layout, demuxer, output, file.st_size, 0, error))
    return FALSE;
  return write_at (output, layout.tail, file.st_size, error) &&
         write_at (output, layout.head, 0, error);
}
