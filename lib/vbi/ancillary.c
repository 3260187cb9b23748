#include "vbi/ancillary.h"

#include "vbi/bits.h"
#include "vbi/lines.h"

#include <string.h>

#define TIMING_CODE 0xFF0000u
#define PACKET_START 0x00FFFFu
#define FIELD_BIT 0x40
#define END_OF_LINE_BIT 0x10
#define HEADER 3 /* DID, SDID and the count, in fours */
#define ADV7188_SDID 0x6A
#define TVP5040_SDID 0x80
#define TVP5040_RAW_DID 0x60
#define RAW_PREAMBLE 4
#define NONE CXAV_N_VBI_SERVICES

/* Checks the payload as the slicer would. */
static void
add_packet (CxavAncillaryReader *reader, CxavVbiService service, int line, const guint8 *payload,
            int size, gboolean is_whole)
{
  const CxavVbiCoding *coding = service != NONE ? cxav_vbi_coding (service, reader->raster) : NULL;
  const int needed = !coding ? 0 : service == CXAV_VBI_VITC ? 8 : (coding->n_bits + 7) / 8;
  CxavVbiPacket *packet = coding && size >= needed && line >= 1 && line <= reader->raster->lines
                              ? cxav_vbi_data_add (&reader->data, service, line)
                              : NULL;
  guint8 bits[CXAV_VBI_MAX_ELEMENTS];

  if (!packet)
    return;
  memcpy (packet->bytes, payload, needed);
  cxav_vbi_packet_to_bits (packet, coding, bits);
  packet->damaged = !cxav_vbi_packet_from_bits (packet, coding, bits) || !is_whole;
}

/* Four words of ID, and then nibbles: three bytes of framing code, and the payload. */
static void
read_adv7188 (CxavAncillaryReader *reader, const guint8 *words, int count)
{
  const CxavVbiService services[8] = { NONE,
                                       (words[3] & 3) == 2   ? CXAV_VBI_NABTS
                                       : (words[3] & 3) == 1 ? CXAV_VBI_TELETEXT
                                                             : NONE,
                                       CXAV_VBI_VPS,
                                       CXAV_VBI_VITC,
                                       cxav_vbi_shape_service (reader->raster),
                                       CXAV_VBI_GEMSTAR_1X,
                                       CXAV_VBI_GEMSTAR_2X,
                                       CXAV_VBI_CAPTIONS };
  const CxavVbiService service = words[0] & 8 ? NONE : services[words[0] & 7];
  const int size = (count - (words[0] >> 4 & 3) - 4) / 2 - 3;
  guint8 payload[CXAV_ANCILLARY_MAX_BYTES / 2];
  int sum = 0;

  for (int i = -HEADER; i < count; i++)
    sum += words[i];
  for (int i = 0; i < size; i++) {
    payload[i] = (guint8) (words[10 + 2 * i] << 4 | (words[11 + 2 * i] & 15));
    payload[i] = service == CXAV_VBI_VPS ? cxav_reverse_byte (payload[i]) : payload[i];
  }
  add_packet (reader, service, (words[1] & 31) << 5 | (words[2] & 31), payload, size,
              ((sum ^ words[count]) & 0x7F) == 0);
}

/* A FIFO record: its line and error flags, and the packet. */
static void
read_tvp5040 (CxavAncillaryReader *reader, const guint8 *words, int count)
{
  /* NABTS and 525-line teletext fill as many words. The first starts with five Hamming bytes, and
   * the second with two, or in a page header ten. */
  const int n_hamming = cxav_hamming_count_intact (words + 2, 10);
  const gboolean nabts = reader->raster->lines == 525 && n_hamming >= 5 && n_hamming < 10;

  add_packet (reader, nabts ? CXAV_VBI_NABTS : CXAV_VBI_TELETEXT, words[0] | (words[1] & 1) << 8,
              words + 2, count - 2, !(words[1] & 0x38));
}

/* It has no line number, and follows the line that it was read from. */
static void
read_cx25840 (CxavAncillaryReader *reader, int code, const guint8 *words, int count)
{
  const CxavVbiService services[] = { NONE,
                                      CXAV_VBI_TELETEXT,
                                      reader->raster->lines == 525 ? CXAV_VBI_NABTS : NONE,
                                      NONE,
                                      cxav_vbi_shape_service (reader->raster),
                                      CXAV_VBI_VITC,
                                      CXAV_VBI_CAPTIONS,
                                      CXAV_VBI_GEMSTAR_1X,
                                      CXAV_VBI_GEMSTAR_2X,
                                      CXAV_VBI_VPS };

  if (code < (int) G_N_ELEMENTS (services))
    add_packet (reader, services[code], reader->line - 1, words, count, TRUE);
}

CxavVbiLayout
cxav_ancillary_raw_layout (const CxavRaster *raster)
{
  CxavVbiLayout layout = cxav_vbi_layout_default (raster);

  layout.offset = 2 * raster->picture_start + RAW_PREAMBLE;
  layout.width = CXAV_ANCILLARY_RAW_WIDTH;
  return layout;
}

static void
start_raw_line (CxavAncillaryReader *reader)
{
  const CxavVbiLayout layout = cxav_ancillary_raw_layout (reader->raster);
  const int field = reader->line >= layout.start[1], row = reader->line - layout.start[field];

  reader->size = 0;
  if (row < 0 || row >= layout.count[field])
    return;
  if (!reader->has_raw_lines)
    memset (reader->raw, 0, sizeof reader->raw);
  reader->has_raw_lines = TRUE;
  reader->raw_next = (field * layout.count[0] + row) * layout.width;
  reader->raw_end = reader->raw_next + layout.width;
}

static void
take_packet_byte (CxavAncillaryReader *reader, guint8 byte)
{
  const guint8 *packet = reader->packet;
  int count;

  reader->packet[reader->size++ - 1] = byte;
  count = 4 * (packet[2] & 0x3F);
  if (reader->size <= HEADER + count + 1)
    return;
  reader->size = 0;
  if (packet[1] == ADV7188_SDID && count >= 12)
    read_adv7188 (reader, packet + HEADER, count);
  else if (packet[1] == TVP5040_SDID && count >= 36)
    read_tvp5040 (reader, packet + HEADER, count);
  else if (packet[0] == 0x91 || packet[0] == 0x55)
    read_cx25840 (reader, packet[1] & 0x3F, packet + HEADER, count);
}

/* Returns whether a frame has ended. The field bit falls at line 1 of 625, and at line 4 of 525. */
static gboolean
take_timing_code (CxavAncillaryReader *reader, guint8 code)
{
  const gboolean ends_frame = reader->in_second && !(code & FIELD_BIT);

  reader->size = reader->raw_end = 0;
  reader->n_codes++;
  if (!(code & END_OF_LINE_BIT))
    return FALSE;
  reader->line++;
  if (reader->in_second != ((code & FIELD_BIT) != 0) || reader->line > 2 * reader->raster->lines)
    reader->line = (code & FIELD_BIT ? (reader->raster->lines + 1) / 2 : 1) +
                   (reader->raster->lines == 525 ? 3 : 0);
  reader->in_second = (code & FIELD_BIT) != 0;
  return ends_frame;
}

gsize
cxav_ancillary_read (CxavAncillaryReader *reader, const guint8 *bytes, gsize size,
                     gboolean *ends_frame)
{
  gsize done = 0;

  for (*ends_frame = FALSE; done < size && !*ends_frame; done++) {
    if (reader->recent == TIMING_CODE && (bytes[done] & 0x80) && bytes[done] != 0xFF)
      *ends_frame = take_timing_code (reader, bytes[done]);
    else if (reader->raw_next < reader->raw_end)
      reader->raw[reader->raw_next++] = bytes[done];
    else if (reader->size == 1 && bytes[done] == TVP5040_RAW_DID)
      start_raw_line (reader);
    else if (reader->size > 0)
      take_packet_byte (reader, bytes[done]);
    reader->recent = (reader->recent << 8 | bytes[done]) & 0xFFFFFF;
    if (reader->recent == PACKET_START && reader->size == 0)
      reader->size = 1;
  }
  return done;
}
