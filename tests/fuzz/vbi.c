/* VBI lines, packets, ancillary data and .scc files. */
#include "formats/scc.h"
#include "formats/vbi-file.h"
#include "fuzz.h"
#include "vbi/ancillary.h"
#include "vbi/contents.h"
#include "vbi/slicer.h"
#include "vbi/teletext-subtitles.h"
#include "vbi/xds.h"

#define WIDTH 1440

static void
interpret (const CxavRaster *raster, CxavVbiData *found)
{
  CxavProgrammeLabel label;
  CxavTimeCode time;
  gboolean wide;

  for (int i = 0; i < found->n_packets; i++) {
    cxav_label_from_packet (&label, &found->packets[i]);
    cxav_time_code_from_vitc (&time, &found->packets[i], raster);
    cxav_afd_from_packet (&found->packets[i], &wide);
  }
  found->n_packets = 0;
}

/* The input's bits at a rate of its choice, between two levels of its choice. */
static void
slice_lines (const CxavRaster *raster, Input input)
{
  static const double bit_rates[] = { 6.9375e6, 5.727e6,  5e6,   1.007e6,
                                      0.5035e6, 0.4474e6, 1.8e6, 27e6 };
  const CxavVbiLayout layout = {
    27000000, 200, WIDTH, { (int) input_take (&input, 1) % 18 + 6, 284 }, { 1, 0 }
  };
  const double step = bit_rates[input_take (&input, 1) % 8] / layout.rate,
               start = input_take (&input, 1);
  const guint32 levels = input_take (&input, 2), ripple = input_take (&input, 1);
  CxavSlicer *slicer = cxav_slicer_new ();
  CxavVbiData found = { 0 };
  guint8 line[WIDTH];

  for (int x = 0; x < WIDTH; x++) {
    const gsize bit = (gsize) (MAX (x - start, 0) * step);
    const guint byte = bit / 8 < input.size ? input.data[bit / 8] : 0;

    line[x] = (guint8) ((levels >> 8 * (byte >> bit % 8 & 1)) + (byte * x & ripple));
  }
  for (int i = 0; i < 2; i++)
    cxav_slicer_read_frame (slicer, raster, &layout, line, &found);
  interpret (raster, &found);
  cxav_slicer_free (slicer);
}

static void
check_subtitle (int page, const char *text, gpointer data)
{
  g_assert (page >= 100 && page <= 899 && (!text || g_utf8_validate (text, -1, NULL)));
}

static void
read_bytes (const CxavRaster *raster, const guint8 *data, gsize size)
{
  g_autofree char *text = g_strndup (size ? (const char *) data : "", size);
  CxavAncillaryReader ancillary = { .raster = raster };
  g_autoptr (GArray) pairs = cxav_scc_parse (data, size, 0, NULL, NULL);
  CxavXds xds = { 0 };
  CxavXdsPacket packet;
  CxavTimeCode time;
  gboolean ends;

  for (gsize at = 0; at < size; interpret (raster, &ancillary.data))
    at += cxav_ancillary_read (&ancillary, data + at, size - at, &ends);
  for (gsize at = 0; at + 2 <= size; at += 2)
    cxav_xds_put (&xds, data + at, &packet);
  for (guint i = 1; pairs && i < pairs->len; i++)
    g_assert (g_array_index (pairs, CxavSccPair, i).frame >
              g_array_index (pairs, CxavSccPair, i - 1).frame);
  cxav_teletext_subtitles_put (&(CxavTeletextSubtitles){ 0 }, data,
                               size / CXAV_TELETEXT_PACKET_SIZE, check_subtitle, NULL);
  cxav_vbi_file_detect (
      &(CxavVbiExcerpt){ data, MIN (size, CXAV_VBI_FILE_PROBE_SIZE), size % 7 * 9973, size },
      &(gsize){ 0 });
  cxav_vbi_choice_pin (&(CxavVbiChoice){ 0 }, text, NULL);
  cxav_time_code_parse (&time, text);
}

int
LLVMFuzzerTestOneInput (const guint8 *data, gsize size)
{
  const CxavRaster *raster = cxav_raster_for_lines (size % 2 ? 525 : 625);

  slice_lines (raster, (Input){ data, size });
  read_bytes (raster, data, size);
  return 0;
}
