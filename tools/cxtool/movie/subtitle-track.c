#include "movie/subtitle-track.h"

#include <errno.h>
#include <libavutil/crc.h>
#include <libavutil/intreadwrite.h>
#include <unistd.h>

#define MAX_HEADER (1 << 20) /* bytes */

/* Matroska's element IDs (RFC 9559). */
#define SEGMENT 0x18538067
#define TRACKS 0x1654AE6B
#define TRACK_ENTRY 0xAE
#define TRACK_TYPE 0x83
#define TRACK_UID 0x73C5
#define TAGS 0x1254C367
#define TAG 0x7373
#define TARGETS 0x63C0
#define TAG_TRACK_UID 0x63C5
#define CRC_32 0xBF
#define VOID 0xEC
#define SUBTITLE_TYPE 0x11

/* 3GPP TS 26.245, 5.16: centred at the bottom, in white, with one font. */
static const guint8 text_description[] = {
  0,   0,   0,   0,   1,   0xFF, 0,   0,   0,   0,   0,   0,   0,  0,   0,   0,   0,   0, /* flags,
                                                                                             place,
                                                                                             box */
  0,   0,   0,   0,   0,   1,    0,   18,  255, 255, 255, 255, /* style */
  0,   0,   0,   23,  'f', 't',  'a', 'b', 0,   1,   0,   1,   10, 'S', 'a', 'n', 's', '-', 'S',
  'e', 'r', 'i', 'f',
};

AVCodecParameters *
subtitle_track_describe (enum AVCodecID codec)
{
  AVCodecParameters *parameters = avcodec_parameters_alloc ();

  parameters->codec_type = AVMEDIA_TYPE_SUBTITLE;
  parameters->codec_id = codec;
  if (codec == AV_CODEC_ID_MOV_TEXT) {
    parameters->extradata = av_mallocz (sizeof text_description + AV_INPUT_BUFFER_PADDING_SIZE);
    parameters->extradata_size = sizeof text_description;
    memcpy (parameters->extradata, text_description, sizeof text_description);
  }
  return parameters;
}

AVPacket *
subtitle_track_pack (enum AVCodecID codec, const Cue *cue, AVRational rate)
{
  const int head = codec == AV_CODEC_ID_MOV_TEXT ? 2 : 0;
  const int length = (int) strnlen (cue->text, G_MAXUINT16);
  const AVRational milliseconds = { 1, 1000 };
  AVPacket *packet = av_packet_alloc ();

  if (av_new_packet (packet, head + length) < 0)
    g_error ("Out of memory");
  if (head > 0)
    AV_WB16 (packet->data, length);
  memcpy (packet->data + head, cue->text, length);
  packet->flags = AV_PKT_FLAG_KEY;
  packet->pts = packet->dts = av_rescale_q (cue->start, av_inv_q (rate), milliseconds);
  packet->duration = av_rescale_q (cue->end, av_inv_q (rate), milliseconds) - packet->pts;
  return packet;
}

/* All NULL where there is none. */
typedef struct {
  guint8 *start, *body, *end;
} Element;

/* A number whose first set bit tells its length. An ID keeps that bit. */
static guint64
read_number (guint8 **at, const guint8 *end, gboolean is_id)
{
  const int length = *at < end && **at ? 8 - av_log2 (**at) : 1;
  guint64 number = 0;

  for (int i = 0; i < length && *at < end; i++)
    number = number << 8 | *(*at)++;
  return is_id ? number : number & ~((guint64) 1 << 7 * length);
}

/* The first child with this ID, at `from` or later. One that goes on past its parent is cut. */
static Element
find_from (Element parent, guint8 *from, guint64 id)
{
  while (from && from < parent.end) {
    Element child = { from, from, NULL };
    const guint64 found = read_number (&child.body, parent.end, TRUE);
    const guint64 size = read_number (&child.body, parent.end, FALSE);

    from = child.end = child.body + MIN (size, (guint64) (parent.end - child.body));
    if (found == id)
      return child;
  }
  return (Element){ 0 };
}

static Element
find (Element parent, guint64 id)
{
  return find_from (parent, parent.body, id);
}

static guint64
value_of (Element element)
{
  guint64 value = 0;

  for (const guint8 *at = element.body; at != element.end; at++)
    value = value << 8 | *at;
  return value;
}

/* Makes a child a Void of the same length, and mends its parent's CRC. */
static void
blank (Element parent, Element child)
{
  const Element crc = find (parent, CRC_32);
  const gsize size = child.end - child.start;

  memset (child.start, 0, size);
  child.start[0] = VOID;
  AV_WB32 (child.start + 1, 0x10000000 | (size - 5));
  if (crc.start)
    AV_WL32 (crc.body, ~av_crc (av_crc_get_table (AV_CRC_32_IEEE_LE), G_MAXUINT32, crc.end,
                                parent.end - crc.end));
}

gboolean
subtitle_track_remove (const Output *output, GError **error)
{
  g_autofree guint8 *bytes = g_malloc (MAX_HEADER);
  const gssize size = pread (output->fd, bytes, MAX_HEADER, 0);
  const Element segment = find ((Element){ bytes, bytes, bytes + MAX (size, 0) }, SEGMENT);
  const Element tracks = find (segment, TRACKS), tags = find (segment, TAGS);
  Element track = find (tracks, TRACK_ENTRY), tag = find (tags, TAG);
  gssize n_changed;

  while (track.start && value_of (find (track, TRACK_TYPE)) != SUBTITLE_TYPE)
    track = find_from (tracks, track.end, TRACK_ENTRY);
  if (!track.start)
    return TRUE;
  while (tag.start &&
         value_of (find (find (tag, TARGETS), TAG_TRACK_UID)) != value_of (find (track, TRACK_UID)))
    tag = find_from (tags, tag.end, TAG);
  if (tag.start)
    blank (tags, tag);
  blank (tracks, track);
  n_changed = (tag.start ? MAX (tags.end, tracks.end) : tracks.end) - bytes;
  errno = ENOSPC;
  return pwrite (output->fd, bytes, n_changed, 0) == n_changed
             ? output_sync (output, error)
             : output_fail (output, g_strerror (errno), error);
}
