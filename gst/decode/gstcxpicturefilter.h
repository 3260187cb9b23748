/* Base class of cxcomb and cxdecode: weaves fields into frames, with the picture controls. */
#pragma once

#include "decode/gstcxfieldfilter.h"
#include "vbi/gstcxvbinotes.h"
#include "vbi/slicer.h"

#define GST_TYPE_CX_PICTURE_FILTER (gst_cx_picture_filter_get_type ())

typedef struct {
  GstCxFieldFilter parent;

  CxavComb *comb;
  guint n_threads; /* of the comb */

  CxavSlicer *slicer;
  guint vbi_applied; /* the settings' `changes` */
  GstCxVbiNotes notes;
  CxavVbiData vbi;    /* of the frame being woven */
  gboolean said_wide; /* by the latest WSS */

  /* What the caps were chosen for. */
  gboolean is_wide, wants_square;
  const CxavRaster *raster;
  CxavScan scan_setting;
  CxavScan signal_scan; /* decided once, so that the caps hold through 240p/480i switches */
  GstVideoInfo info;
  GstBuffer *previous; /* the last interlaced frame sent with those caps */

  /* The frame being woven, if `video.buffer` is set. */
  GstVideoFrame video;
  CxavPictureParams params;
  gboolean shows_blue;
  GstClockTime start, end;
  int n_pictures;
  int parity; /* of the latest picture's rows */
} GstCxPictureFilter;

typedef struct {
  GstCxFieldFilterClass parent_class;
} GstCxPictureFilterClass;

GType gst_cx_picture_filter_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstCxPictureFilter, gst_object_unref)
