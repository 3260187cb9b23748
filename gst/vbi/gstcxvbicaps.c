#include "vbi/gstcxvbicaps.h"

G_STATIC_ASSERT (CXAV_VBI_MAX_SAMPLES == 4096);

static void
set_raster (GstStructure *structure, const CxavRaster *raster, gboolean with_lines)
{
  gst_structure_set (structure, "framerate", GST_TYPE_FRACTION, CXAV_PIXEL_RATE,
                     cxav_raster_frame_pixels (raster), NULL);
  if (with_lines)
    gst_structure_set (structure, "lines", G_TYPE_INT, raster->lines, NULL);
}

GstCaps *
gst_cx_raw_vbi_caps_new (const CxavRaster *raster, const CxavVbiLayout *layout)
{
  GstCaps *caps = gst_caps_new_simple (
      "video/x-vbi", "format", G_TYPE_STRING, "u8", "rate", G_TYPE_INT, layout->rate, "offset",
      G_TYPE_INT, layout->offset, "width", G_TYPE_INT, layout->width, "first-start", G_TYPE_INT,
      layout->start[0], "first-count", G_TYPE_INT, layout->count[0], "second-start", G_TYPE_INT,
      layout->start[1], "second-count", G_TYPE_INT, layout->count[1], NULL);

  set_raster (gst_caps_get_structure (caps, 0), raster, TRUE);
  return caps;
}

const CxavRaster *
gst_cx_raw_vbi_caps_parse (const GstCaps *caps, CxavVbiLayout *layout)
{
  const GstStructure *structure = gst_caps_get_structure (caps, 0);
  int lines;

  if (!gst_structure_has_name (structure, "video/x-vbi") ||
      !gst_structure_get (structure, "lines", G_TYPE_INT, &lines, "rate", G_TYPE_INT, &layout->rate,
                          "offset", G_TYPE_INT, &layout->offset, "width", G_TYPE_INT,
                          &layout->width, "first-start", G_TYPE_INT, &layout->start[0],
                          "first-count", G_TYPE_INT, &layout->count[0], "second-start", G_TYPE_INT,
                          &layout->start[1], "second-count", G_TYPE_INT, &layout->count[1], NULL))
    return NULL;
  return cxav_vbi_layout_size (layout) > 0 ? cxav_raster_for_lines (lines) : NULL;
}

GstCaps *
gst_cx_sliced_caps_new (const CxavRaster *raster)
{
  GstCaps *caps = gst_caps_from_string (GST_CX_SLICED_CAPS);

  set_raster (gst_caps_get_structure (caps, 0), raster, TRUE);
  set_raster (gst_caps_get_structure (caps, 1), raster, FALSE);
  return caps;
}

GstCxVbiForm
gst_cx_vbi_form_of (const GstCaps *caps)
{
  const GstStructure *structure = gst_caps_get_structure (caps, 0);

  if (gst_structure_has_name (structure, "closedcaption/x-cea-608"))
    return g_strcmp0 (gst_structure_get_string (structure, "format"), "raw") == 0
               ? GST_CX_FORM_FIRST_FIELD
               : GST_CX_FORM_S334;
  return gst_structure_has_name (structure, "video/x-vbi-sliced")       ? GST_CX_FORM_RECORDS
         : gst_structure_has_name (structure, "application/x-teletext") ? GST_CX_FORM_DVB
         : gst_structure_has_name (structure, "application/x-t42")      ? GST_CX_FORM_T42
                                                                        : GST_CX_FORM_LINES;
}
