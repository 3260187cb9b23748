#include "vbi/gstcxvbiforms.h"

#include <string.h>

#define T42_BYTES 42
#define DVB_TELETEXT 0x02
#define DVB_SUBTITLES 0x03
#define DVB_FIRST_FIELD 0x20
#define S334_FIRST_FIELD 0x80

gsize
gst_cx_vbi_form_size (GstCxVbiForm form)
{
  return (const gsize[]){ sizeof (CxavVbiPacket), 3, 2, 4 + T42_BYTES, T42_BYTES, 1 }[form];
}

static void
copy_reversed (guint8 *dst, const guint8 *src)
{
  for (int i = 0; i < T42_BYTES; i++)
    dst[i] = cxav_reverse_byte (src[i]);
}

/* SMPTE 334 counts lines from these. */
static int
s334_base (const CxavRaster *raster, int field)
{
  return (raster->lines == 525 ? 9 : 5) + field * raster->field_rows;
}

static gboolean
pack_one (GstCxVbiForm form, const CxavRaster *raster, const CxavVbiPacket *packet, guint8 *dst)
{
  const int field = cxav_vbi_field_of (raster, packet->line);
  const gboolean looks_good =
      __builtin_parity (packet->bytes[0]) && __builtin_parity (packet->bytes[1]);

  if (form == GST_CX_FORM_RECORDS) {
    memcpy (dst, packet, sizeof *packet);
    return TRUE;
  }
  if (form == GST_CX_FORM_S334)
    *dst++ = (guint8) ((field ? 0 : S334_FIRST_FIELD) |
                       CLAMP (packet->line - s334_base (raster, field), 0, 31));
  if (form <= GST_CX_FORM_FIRST_FIELD) {
    for (int i = 0; i < 2; i++)
      dst[i] = packet->bytes[i] ^ (packet->damaged && looks_good ? 0x80 : 0);
    return packet->service == CXAV_VBI_CAPTIONS && (form == GST_CX_FORM_S334 || field == 0);
  }
  if (form == GST_CX_FORM_T42) {
    /* The shorter rows of 525 lines end in spaces. */
    memset (dst, ' ', T42_BYTES);
    memcpy (dst, packet->bytes, cxav_vbi_coding (CXAV_VBI_TELETEXT, raster)->n_bits / 8);
    return packet->service == CXAV_VBI_TELETEXT;
  }
  /* EN 300 472 has only these lines. */
  memcpy (dst,
          (guint8[]){ DVB_TELETEXT, 2 + T42_BYTES,
                      (guint8) (0xC0 | (field ? 0 : DVB_FIRST_FIELD) |
                                CLAMP (packet->line - field * raster->field_rows, 7, 22)),
                      0xE4 },
          4);
  copy_reversed (dst + 4, packet->bytes);
  return packet->service == CXAV_VBI_TELETEXT && raster->lines == 625;
}

GstBuffer *
gst_cx_vbi_pack (GstCxVbiForm form, const CxavRaster *raster, const CxavVbiData *data)
{
  guint8 bytes[sizeof data->packets];
  gboolean damaged = FALSE;
  GstBuffer *buffer;
  gsize size = 0;

  for (int i = 0; i < data->n_packets; i++) {
    if (pack_one (form, raster, &data->packets[i], bytes + size)) {
      /* teletextdec stalls for good on 32 rising lines, so the 32nd repeats the line before it. */
      if (form == GST_CX_FORM_DVB && size == 31 * gst_cx_vbi_form_size (form))
        bytes[size + 2] = bytes[size + 2 - gst_cx_vbi_form_size (form)];
      size += gst_cx_vbi_form_size (form);
      damaged |= data->packets[i].damaged;
    }
  }
  buffer = size > 0 ? gst_buffer_new_memdup (bytes, size) : gst_buffer_new ();
  if (damaged)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_CORRUPTED);
  return buffer;
}

gboolean
gst_cx_vbi_unpack (GstCxVbiForm form, const CxavRaster *raster, const guint8 *bytes,
                   CxavVbiPacket *packet)
{
  static const guint8 empty[T42_BYTES];

  *packet = (CxavVbiPacket){ .service = form <= GST_CX_FORM_FIRST_FIELD ? CXAV_VBI_CAPTIONS
                                                                        : CXAV_VBI_TELETEXT };
  switch (form) {
  case GST_CX_FORM_RECORDS:
    memcpy (packet, bytes, sizeof *packet);
    return packet->service < CXAV_N_VBI_SERVICES && packet->line >= 1 &&
           packet->line <= raster->lines;
  case GST_CX_FORM_S334:
  case GST_CX_FORM_FIRST_FIELD:
    /* Writers do not agree on the line, so only its field is kept. */
    packet->line = (guint16) cxav_vbi_coding (CXAV_VBI_CAPTIONS, raster)
                       ->usual_lines[form == GST_CX_FORM_S334 && !(*bytes++ & S334_FIRST_FIELD)];
    memcpy (packet->bytes, bytes, 2);
    return TRUE;
  case GST_CX_FORM_DVB:
    copy_reversed (packet->bytes, bytes + 4);
    return bytes[0] == DVB_TELETEXT || bytes[0] == DVB_SUBTITLES;
  default:
    memcpy (packet->bytes, bytes, T42_BYTES);
    return memcmp (bytes, empty, T42_BYTES) != 0;
  }
}
