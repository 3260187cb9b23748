#include "matroska.h"

#include "tool.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

/* Values of Matroska's FlagInterlaced, FieldOrder and DisplayUnit. */
#define SCAN_INTERLACED 1
#define SCAN_PROGRESSIVE 2
#define ORDER_PROGRESSIVE 0
#define ORDER_TOP_FIRST 1
#define ORDER_BOTTOM_FIRST 6
#define UNIT_ASPECT_RATIO 3

/* A second Ctrl-C must not reach the editor. It reads any tags from standard input. */
static void
set_up_editor (gpointer data)
{
  const int *tags = data;

  setsid ();
  if (*tags >= 0)
    dup2 (*tags, STDIN_FILENO);
}

static void
add_setting (GStrvBuilder *command, const char *name, int value)
{
  g_autofree char *setting = g_strdup_printf ("%s=%d", name, value);

  g_strv_builder_add_many (command, "--set", setting, NULL);
}

/* A file in memory, which a full disk cannot hinder, or -1. A time code needs no escapes. */
static int
make_tags (const char *time_code)
{
  const int fd = memfd_create ("tags", MFD_CLOEXEC);

  if (fd >= 0)
    dprintf (fd,
             "<?xml version=\"1.0\"?><Tags><Tag><Targets/><Simple><Name>TIMECODE</Name>"
             "<String>%s</String></Simple></Tag></Tags>",
             time_code);
  return fd;
}

gboolean
matroska_mend (const char *path, const GstVideoInfo *info, const char *time_code, GError **error)
{
  const gboolean interlaced = GST_VIDEO_INFO_IS_INTERLACED (info);
  const gboolean top = GST_VIDEO_INFO_FIELD_ORDER (info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
  g_autofree char *whole_path = g_canonicalize_filename (path, NULL), *output = NULL;
  int tags = time_code ? make_tags (time_code) : -1;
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
  add_setting (command, "interlaced", interlaced ? SCAN_INTERLACED : SCAN_PROGRESSIVE);
  add_setting (command, "field-order",
               !interlaced ? ORDER_PROGRESSIVE
               : top       ? ORDER_TOP_FIRST
                           : ORDER_BOTTOM_FIRST);
  add_setting (command, "display-unit", UNIT_ASPECT_RATIO);
  add_setting (command, "display-width", aspect_n);
  add_setting (command, "display-height", aspect_d);
  if (tags >= 0)
    g_strv_builder_add_many (command, "--tags", "global:/dev/stdin", NULL);
  argv = g_strv_builder_end (command);

  done = g_spawn_sync (NULL, argv, environment, G_SPAWN_SEARCH_PATH, set_up_editor, &tags, &output,
                       NULL, &status, &fault) &&
         g_spawn_check_wait_status (status, &fault);
  if (tags >= 0)
    close (tags);
  return done || tool_fail (error, OUTPUT,
                            "%s holds every frame, but mkvpropedit (of MKVToolNix) could not write "
                            "the field order into its header: %s",
                            path,
                            output && *output ? g_strstrip (output)
                            : fault           ? fault->message
                                              : "");
}
