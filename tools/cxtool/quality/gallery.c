#include "quality/gallery.h"

#include "common/report.h"
#include "quality/thumbnail.h"

#define HEIGHT 120

void
gallery_clear (Gallery *gallery)
{
  while (gallery->count > 0)
    g_free (gallery->thumbnails[--gallery->count].picture);
}

static gboolean
is_vacant (const Gallery *gallery, gint64 frame)
{
  return gallery->count == 0 ||
         frame / gallery->step > gallery->thumbnails[gallery->count - 1].frame / gallery->step;
}

/* Whether that frame is wanted. */
static gboolean
make_room (Gallery *gallery, gint64 frame)
{
  while (frame / gallery->step >= MAX_THUMBNAILS) {
    const int count = gallery->count;

    gallery->step *= 2;
    gallery->count = 0;
    for (int i = 0; i < count; i++) {
      if (is_vacant (gallery, gallery->thumbnails[i].frame))
        gallery->thumbnails[gallery->count++] = gallery->thumbnails[i];
      else
        g_free (gallery->thumbnails[i].picture);
    }
  }
  return is_vacant (gallery, frame);
}

void
gallery_put (Gallery *gallery, gint64 frame, GstSample *sample)
{
  char *picture = make_room (gallery, frame) ? thumbnail_make (sample, HEIGHT) : NULL;

  if (picture)
    gallery->thumbnails[gallery->count++] = (Thumbnail){ frame, picture };
}

void
gallery_describe (const Gallery *gallery, double rate, JsonObject *described)
{
  report_list (described, "thumbnails");
  for (int i = 0; i < gallery->count; i++) {
    JsonObject *entry = report_add_object (described, "thumbnails");

    json_object_set_int_member (entry, "frame", gallery->thumbnails[i].frame);
    report_set_number (entry, "time", (double) gallery->thumbnails[i].frame / rate, 3);
    report_set_text (entry, "picture", gallery->thumbnails[i].picture);
  }
}

void
gallery_append (Gallery *gallery, gint64 first, gint64 n_frames, JsonObject *described)
{
  JsonArray *list = report_get_list (described, "thumbnails");

  for (guint i = 0; list && i < json_array_get_length (list); i++) {
    JsonNode *item = json_array_get_element (list, i);
    JsonObject *entry = JSON_NODE_HOLDS_OBJECT (item) ? json_node_get_object (item) : NULL;
    const gint64 frame = report_get_int (entry, "frame", -1);
    const char *picture = report_get_text (entry, "picture");

    if (frame >= 0 && frame < n_frames && thumbnail_is_valid (picture, HEIGHT) &&
        make_room (gallery, first + frame))
      gallery->thumbnails[gallery->count++] = (Thumbnail){ first + frame, g_strdup (picture) };
  }
}
