#include "movie/part.h"

#include "common/checksum.h"
#include "common/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <string.h>
#include <unistd.h>

/* The record is a GstStructure as text, inside an element that players skip: Matroska's Void, or
 * QuickTime's free. Both headers below encode RECORD_SIZE. Any chapters are in another such element
 * before it. */
#define RECORD_SIZE 1024
#define HEAD_SIZE 8
#define RECORD_NAME "cxtool-part"

static const guint8 void_head[HEAD_SIZE] = { 0xEC, 0x02, 0, 0, 0, 0, 0x03, 0xF8 };
static const guint8 free_head[HEAD_SIZE] = { 0, 0, 0x04, 0, 'f', 'r', 'e', 'e' };

#define AT(member) offsetof (Part, member)

static const struct {
  const char *name;
  gsize offset;
  gboolean is_long; /* 64 bits, or else 32 */
} numbers[] = {
  { "number", AT (number), FALSE },
  { "parts", AT (n_parts), FALSE },
  { "capture", AT (capture), FALSE },
  { "settings", AT (settings), FALSE },
  { "from", AT (from), TRUE },
  { "to", AT (to), TRUE },
  { "captions", AT (has_captions), FALSE },
  { "rate-n", AT (contents.rate.num), FALSE },
  { "rate-d", AT (contents.rate.den), FALSE },
  { "aspect-n", AT (contents.narrow_aspect.num), FALSE },
  { "aspect-d", AT (contents.narrow_aspect.den), FALSE },
  { "frames", AT (contents.n_frames), TRUE },
  { "pictures", AT (contents.n_pictures), TRUE },
  { "samples", AT (contents.n_samples[0]), TRUE },
  { "narrow", AT (contents.n_narrow), TRUE },
  { "wide", AT (contents.n_wide), TRUE },
  { "samples-2", AT (contents.n_samples[1]), TRUE },
  { "chapters", AT (contents.chapters.count), FALSE },
};

/* Records of earlier versions have only so many of them. The rest are then 0. */
#define N_NEEDED 16

static guint
hash_file (const char *path)
{
  g_autofree char *fingerprint = path ? checksum_fingerprint (path) : NULL;

  return fingerprint ? g_str_hash (fingerprint) : 0;
}

Part
part_describe (const Options *options, const char *capture, char *const sounds[MAX_SOUNDS])
{
  const char *const texts[] = { options->norm, options->scan, options->format, options->rate,
                                options->preset };
  g_autoptr (GString) settings = g_string_new (NULL);

  g_string_printf (settings, "%d %u %" G_GINT64_FORMAT, options->aspect,
                   hash_file (sounds[0]) ^ hash_file (sounds[1]), options->audio_offset);
  for (gsize i = 0; i < G_N_ELEMENTS (texts); i++)
    g_string_append_printf (settings, " %s", texts[i] ? texts[i] : "auto");
  if (options->no_audio)
    g_string_append (settings, " silent");
  if (options->medium || options->tape_speed)
    g_string_append_printf (settings, " %s %s", options->medium ? options->medium : "auto",
                            options->tape_speed ? options->tape_speed : "auto");
  /* The number of threads does not change the picture, and may suit each host. */
  for (char **setting = options->settings; setting && *setting; setting++) {
    if (!g_str_has_prefix (*setting, "n-threads="))
      g_string_append_printf (settings, " %s", *setting);
  }
  return (Part){ .number = options->part,
                 .n_parts = options->n_parts,
                 .capture = hash_file (capture),
                 .settings = g_str_hash (g_string_ascii_down (settings)->str) };
}

static gboolean
append_record (const Target *target, const char *text, const Output *output, GError **error)
{
  const guint8 *head = g_str_equal (target->muxer, "matroska") ? void_head : free_head;
  guint8 record[RECORD_SIZE] = { 0 };

  memcpy (record, head, HEAD_SIZE);
  g_strlcpy ((char *) record + HEAD_SIZE, text, RECORD_SIZE - HEAD_SIZE);
  errno = ENOSPC;
  return (lseek (output->fd, 0, SEEK_END) >= 0 &&
          write (output->fd, record, RECORD_SIZE) == RECORD_SIZE) ||
         output_fail (output, g_strerror (errno), error);
}

gboolean
part_append (const Part *part, const Output *output, GError **error)
{
  const Target *target = part->contents.target;
  g_autoptr (GstStructure) fields =
      gst_structure_new (RECORD_NAME, "target", G_TYPE_STRING, target->name, "time-code",
                         G_TYPE_STRING, part->contents.time_code.text, NULL);
  g_autofree char *text = NULL, *chapters = chapters_to_text (&part->contents.chapters);

  for (gsize i = 0; i < G_N_ELEMENTS (numbers); i++) {
    const gint64 value = numbers[i].is_long ? G_STRUCT_MEMBER (gint64, part, numbers[i].offset)
                                            : G_STRUCT_MEMBER (gint32, part, numbers[i].offset);

    gst_structure_set (fields, numbers[i].name, G_TYPE_INT64, value, NULL);
  }
  text = gst_structure_to_string (fields);
  return (part->contents.chapters.count == 0 || append_record (target, chapters, output, error)) &&
         append_record (target, text, output, error) && output_sync (output, error);
}

static gboolean
parse (Part *part, const char *text)
{
  g_autoptr (GstStructure) fields =
      g_str_has_prefix (text, RECORD_NAME ",") ? gst_structure_from_string (text, NULL) : NULL;
  const char *target = fields ? gst_structure_get_string (fields, "target") : NULL;
  const char *time_code = fields ? gst_structure_get_string (fields, "time-code") : NULL;
  Contents *contents = &part->contents;

  if (!target || !time_code)
    return FALSE;
  contents->target = target_named (target);
  g_strlcpy (contents->time_code.text, time_code, sizeof contents->time_code.text);
  for (gsize i = 0; i < G_N_ELEMENTS (numbers); i++) {
    gint64 value = 0;

    if (!gst_structure_get_int64 (fields, numbers[i].name, &value) && i < N_NEEDED)
      return FALSE;
    if (numbers[i].is_long)
      G_STRUCT_MEMBER (gint64, part, numbers[i].offset) = value;
    else
      G_STRUCT_MEMBER (gint32, part, numbers[i].offset) = (gint32) value;
  }
  return contents->target && contents->rate.num > 0 && contents->rate.den > 0 &&
         contents->n_frames > 0 && contents->n_pictures >= contents->n_frames &&
         part->from >= PART_FROM_START && part->to > part->from;
}

/* Their count is known. */
static gboolean
read_chapters (int fd, Chapters *chapters)
{
  const int count = chapters->count;
  char record[RECORD_SIZE + 1] = { 0 };

  chapters->count = 0;
  if (count > 0 && lseek (fd, (off_t) -2 * RECORD_SIZE, SEEK_END) >= 0 &&
      read (fd, record, RECORD_SIZE) > 0)
    chapters_from_text (chapters, record + HEAD_SIZE);
  return chapters->count == count;
}

gboolean
part_read (Part *part, const char *path, GError **error)
{
  const int fd = open (path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  char record[RECORD_SIZE + 1] = { 0 };
  gboolean has_record;

  if (fd < 0)
    return tool_fail (error, FAILED, "%s: %s.", path, g_strerror (errno));
  has_record = lseek (fd, -RECORD_SIZE, SEEK_END) >= 0 && read (fd, record, RECORD_SIZE) > 0;
  has_record = has_record && parse (part, record + HEAD_SIZE) &&
               read_chapters (fd, &part->contents.chapters);
  close (fd);
  return has_record ||
         tool_fail (error, FAILED,
                    "%s is no finished part. Make it with cxtool decode --force --part K/N.", path);
}
