#include "movie/teletext.h"

#define META_NAME "GstCxTeletextMeta"

GBytes *
teletext_of (GstBuffer *frame)
{
  GstCustomMeta *meta = frame ? gst_buffer_get_custom_meta (frame, META_NAME) : NULL;
  g_autoptr (GstBuffer) packets = NULL;
  gpointer bytes;
  gsize size;

  if (!meta || !gst_structure_get (gst_custom_meta_get_structure (meta), "packets", GST_TYPE_BUFFER,
                                   &packets, NULL))
    return NULL;
  gst_buffer_extract_dup (packets, 0, gst_buffer_get_size (packets), &bytes, &size);
  return g_bytes_new_take (bytes, size);
}

gboolean
teletext_store (Output **output, const char *path, GBytes *packets, GError **error)
{
  if (!*output && (!(*output = output_open (path, FALSE, error)) || !output_begin (*output, error)))
    return FALSE;
  return output_write (*output, g_bytes_get_data (packets, NULL), g_bytes_get_size (packets),
                       error);
}
