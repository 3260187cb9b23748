#include "matroska.h"

#include "tool.h"

#include <glib/gstdio.h>
#include <unistd.h>

/* A second Ctrl-C must not reach the editor. */
static void
leave_terminal (gpointer data)
{
  setsid ();
}

static void
add_setting (GStrvBuilder *command, const char *name, int value)
{
  g_autofree char *setting = g_strdup_printf ("%s=%d", name, value);

  g_strv_builder_add_many (command, "--set", setting, NULL);
}

/* Returns the name of a file for mkvpropedit to read, or NULL. */
static char *
write_tags (const char *time_code)
{
  g_autofree char *xml = g_markup_printf_escaped (
      "<?xml version=\"1.0\"?><Tags><Tag><Targets/><Simple><Name>TIMECODE</Name>"
      "<String>%s</String></Simple></Tag></Tags>",
      time_code);
  char *path = NULL;
  const int fd = g_file_open_tmp ("cxtool-XXXXXX.xml", &path, NULL);

  if (fd >= 0) {
    close (fd);
    g_file_set_contents (path, xml, -1, NULL);
  }
  return path;
}

gboolean
matroska_mend (const char *path, const GstVideoInfo *info, const char *time_code, GError **error)
{
  const gboolean interlaced = GST_VIDEO_INFO_IS_INTERLACED (info);
  const gboolean top = GST_VIDEO_INFO_FIELD_ORDER (info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
  g_autofree char *whole_path = g_canonicalize_filename (path, NULL), *output = NULL;
  g_autofree char *tags = time_code ? write_tags (time_code) : NULL;
  g_autofree char *tag_option = tags ? g_strconcat ("global:", tags, NULL) : NULL;
  g_autoptr (GStrvBuilder) command = g_strv_builder_new ();
  g_auto (GStrv) argv = NULL,
                 environment = g_environ_setenv (g_get_environ (), "LC_ALL", "C.UTF-8", TRUE);
  g_autoptr (GError) fault = NULL;
  int aspect_n, aspect_d, status;
  gboolean done;

  gst_util_fraction_multiply (info->width, info->height, info->par_n, info->par_d, &aspect_n,
                              &aspect_d);
  g_strv_builder_add_many (command, "mkvpropedit", "--quiet", whole_path, "--edit", "track:v1",
                           NULL);
  add_setting (command, "interlaced", interlaced ? 1 : 2);
  add_setting (command, "field-order", !interlaced ? 0 : top ? 1 : 6);
  add_setting (command, "display-unit", 3);
  add_setting (command, "display-width", aspect_n);
  add_setting (command, "display-height", aspect_d);
  if (tags)
    g_strv_builder_add_many (command, "--tags", tag_option, NULL);
  argv = g_strv_builder_end (command);

  done = g_spawn_sync (NULL, argv, environment, G_SPAWN_SEARCH_PATH, leave_terminal, NULL, &output,
                       NULL, &status, &fault) &&
         g_spawn_check_wait_status (status, &fault);
  if (tags)
    (void) g_unlink (tags);
  return done || tool_fail (error, OUTPUT,
                            "%s holds every frame, but mkvpropedit (of MKVToolNix) could not write "
                            "the field order into its header: %s",
                            path,
                            output && *output ? g_strstrip (output)
                            : fault           ? fault->message
                                              : "");
}
