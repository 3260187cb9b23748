/* cxtbcsrc: the fields of a .tbc file from ld-decode or vhs-decode.
 *
 *   gst-launch-1.0 cxtbcsrc location=tape.tbc ! cxdecode ! videoconvert ! autovideosink
 */
#include "common/gstcxcaps.h"
#include "common/gstcxtbcmeta.h"
#include "gstcx.h"
#include "tbcfile/gstcxlocation.h"
#include "tbcfile/metadata.h"
#include "tbcfile/writer.h"

#include "common/gstcxpads.h"
#include "common/gstcxtime.h"
#include <errno.h>
#include <fcntl.h>
#include <gst/base/gstpushsrc.h>
#include <unistd.h>

G_DECLARE_FINAL_TYPE (GstCxTbcSrc, gst_cx_tbc_src, GST, CX_TBC_SRC, GstPushSrc)

struct _GstCxTbcSrc {
  GstPushSrc parent;
  CxavTbcMetadata metadata;
  int fds[2]; /* of luma or composite, and of chroma; or -1 */
  guint64 n_fields, next;
};

G_DEFINE_TYPE (GstCxTbcSrc, gst_cx_tbc_src, GST_TYPE_PUSH_SRC)
GST_ELEMENT_REGISTER_DEFINE (cxtbcsrc, "cxtbcsrc", GST_RANK_NONE, gst_cx_tbc_src_get_type ())

static gsize
grid_size (const GstCxTbcSrc *self)
{
  return cxav_grid_bytes (self->metadata.standard);
}

static GstClockTime
time_of (const GstCxTbcSrc *self, guint64 field)
{
  return gst_cx_fields_to_time (self->metadata.standard->raster, field);
}

static gboolean
stop (GstBaseSrc *base)
{
  GstCxTbcSrc *self = GST_CX_TBC_SRC (base);

  for (int i = 0; i < 2; i++) {
    if (self->fds[i] >= 0)
      close (self->fds[i]);
    self->fds[i] = -1;
  }
  cxav_tbc_metadata_clear (&self->metadata);
  return TRUE;
}

static gboolean
open_files (GstCxTbcSrc *self, const char *path, GError **error)
{
  g_autofree char *chroma = cxav_tbc_chroma_path (path);
  const char *paths[] = { path, chroma };

  for (int i = 0; i < 2; i++) {
    self->fds[i] = open (paths[i], O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (self->fds[i] < 0 && (i == 0 || errno != ENOENT))
      return cxav_fail (error, FORMAT, "Could not open %s: %s.", paths[i], g_strerror (errno));
  }
  if (!cxav_tbc_metadata_read (&self->metadata, path, error))
    return FALSE;
  self->n_fields = MAX (lseek (self->fds[0], 0, SEEK_END), 0) / grid_size (self);
  return self->n_fields > 0 ||
         cxav_fail (error, FORMAT, "%s holds no whole field. Make the file again.", path);
}

static gboolean
start (GstBaseSrc *base)
{
  GstCxTbcSrc *self = GST_CX_TBC_SRC (base);
  g_autofree char *path = gst_cx_location_copy (self);
  g_autoptr (GError) error = NULL;

  if (!path)
    return FALSE;
  if (!open_files (self, path, &error)) {
    GST_ELEMENT_ERROR (self, RESOURCE, OPEN_READ, ("%s", error->message), (NULL));
    return !stop (base);
  }
  if (self->n_fields != self->metadata.flags->len)
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
                         ("%s holds %" G_GUINT64_FORMAT
                          " fields, and its metadata list %u. All that it holds are read.",
                          path, self->n_fields, self->metadata.flags->len),
                         (NULL));
  if (self->fds[1] >= 0 &&
      MAX (lseek (self->fds[1], 0, SEEK_END), 0) / grid_size (self) < self->n_fields)
    GST_ELEMENT_WARNING (
        self, STREAM, FORMAT,
        ("The chroma file is shorter than %s, so the last fields have no colour.", path), (NULL));
  self->next = 0;
  GST_OBJECT_LOCK (self);
  base->segment.duration = time_of (self, self->n_fields);
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

static gboolean
negotiate (GstBaseSrc *base)
{
  GstCxTbcSrc *self = GST_CX_TBC_SRC (base);
  g_autoptr (GstCaps) caps = gst_cx_tbc_caps_new (self->metadata.standard);

  if (self->fds[1] >= 0)
    gst_caps_set_simple (caps, "layout", G_TYPE_STRING, "yc", NULL);
  return gst_base_src_set_caps (base, caps);
}

static gboolean
is_seekable (GstBaseSrc *base)
{
  return TRUE;
}

static gboolean
do_seek (GstBaseSrc *base, GstSegment *segment)
{
  GstCxTbcSrc *self = GST_CX_TBC_SRC (base);

  self->next = gst_util_uint64_scale_int (segment->position, 2 * CXAV_PIXEL_RATE, GST_SECOND) /
               cxav_raster_frame_pixels (self->metadata.standard->raster);
  segment->time = segment->start;
  return segment->rate > 0;
}

/* Levels are measured: tape files declare others than they have. */
static void
describe (const GstCxTbcSrc *self, GstBuffer *buffer, gconstpointer grid)
{
  const CxavStandard *standard = self->metadata.standard;
  const GByteArray *flags = self->metadata.flags;
  CxavGridLayout layout, measured;

  if (self->next >= flags->len)
    return;
  layout = cxav_grid_measure (standard, grid, &measured)
               ? measured
               : (CxavGridLayout){ FALSE, (float) standard->tbc_blanking,
                                   (float) standard->tbc_white, 0 };
  layout.first_field = flags->data[self->next] & CXAV_TBC_FIRST_FIELD;
  gst_cx_tbc_meta_add (buffer, NULL, &layout);
  if (flags->data[self->next] & CXAV_TBC_PAD)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_GAP);
}

static GstFlowReturn
create (GstPushSrc *base, GstBuffer **buffer)
{
  GstCxTbcSrc *self = GST_CX_TBC_SRC (base);
  const gsize size = grid_size (self), n_grids = 1 + (self->fds[1] >= 0);
  const GstClockTime time = time_of (self, self->next);
  const gint64 offset = (gint64) (self->next * size);
  g_autofree guint8 *grids = NULL;

  if (self->next >= self->n_fields || time >= GST_BASE_SRC (base)->segment.stop)
    return GST_FLOW_EOS;
  grids = g_malloc0 (n_grids * size);
  if (pread (self->fds[0], grids, size, offset) != (gssize) size ||
      (n_grids == 2 && pread (self->fds[1], grids + size, size, offset) < 0)) {
    GST_ELEMENT_ERROR (
        self, RESOURCE, READ,
        ("Field %" G_GUINT64_FORMAT " could not be read. Check the disk.", self->next + 1),
        GST_ERROR_SYSTEM);
    return GST_FLOW_ERROR;
  }
  *buffer = gst_buffer_new_wrapped (grids, n_grids * size);
  describe (self, *buffer, g_steal_pointer (&grids));
  GST_BUFFER_PTS (*buffer) = GST_BUFFER_DTS (*buffer) = time;
  GST_BUFFER_OFFSET (*buffer) = self->next++;
  GST_BUFFER_DURATION (*buffer) = time_of (self, self->next) - time;
  return GST_FLOW_OK;
}

static void
gst_cx_tbc_src_init (GstCxTbcSrc *self)
{
  self->fds[0] = self->fds[1] = -1;
  gst_base_src_set_format (GST_BASE_SRC (self), GST_FORMAT_TIME);
}

static void
gst_cx_tbc_src_class_init (GstCxTbcSrcClass *klass)
{
  GstBaseSrcClass *base = GST_BASE_SRC_CLASS (klass);

  base->start = start;
  base->stop = stop;
  base->negotiate = negotiate;
  base->is_seekable = is_seekable;
  base->do_seek = do_seek;
  GST_PUSH_SRC_CLASS (klass)->create = create;
  gst_cx_location_install (klass);
  gst_cx_add_pad_template (GST_ELEMENT_CLASS (klass), GST_PAD_SRC, gst_cx_any_tbc_caps_new ());
  gst_element_class_set_static_metadata (
      GST_ELEMENT_CLASS (klass), "TBC file source", "Source/File/Video",
      "Reads a .tbc file with its metadata, and its chroma file if it has one", GST_CX_AUTHOR);
}
