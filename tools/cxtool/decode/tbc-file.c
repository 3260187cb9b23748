#include "decode/tbc-file.h"

#include "common/checksum.h"
#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "common/writer.h"
#include "decode/samples/field.h"
#include "formats/tbc/files.h"
#include "quality/audit.h"

#include <unistd.h>

struct TbcFile {
  char *named;
  const Options *options;
  Log *log;
  JsonObject *report, *manifest;
  int number; /* of the latest file, from 1 */

  /* The file in hand. */
  char *path;
  GstCaps *caps;
  Writer *writer;
  Audit *audit;
  GstClockTime start, end;
  gint64 n_fields, n_filler, n_dropouts;
  gboolean has_tried_log;
  const char *log_path;
};

static gboolean
check_options (const Options *options, GError **error)
{
  const char *unfit = options->part > 0                         ? "--part"
                      : options->audio || options->audio_offset ? "--audio"
                      : options->preset                         ? "--preset"
                      : options->scan                           ? "--scan"
                      : options->aspect != ASPECT_AUTO          ? "--aspect"
                                                                : NULL;

  if (cxav_path_is_tbc (options->paths[0]))
    return tool_fail (error, USAGE, "%s is a .tbc file already. End OUT in .mkv, .mov or .mp4.",
                      options->paths[0]);
  return !unfit ||
         tool_fail (
             error, USAGE,
             "A .tbc file holds the signal's fields, and no pictures or sound. Leave %s out, "
             "and give it when you decode that file.",
             unfit);
}

static gboolean
check_names (const char *path, const Options *options, GError **error)
{
  g_auto (CxavTbcFiles) files = cxav_tbc_files_find (path);
  g_autofree char *log = log_path_for (path), *manifest = manifest_path_for (path);
  g_autofree char *sums = g_strconcat (path, CHECKSUM_LIST_ENDING, NULL);

  for (int i = 0; i < CXAV_TBC_N_FILES; i++) {
    if (files.paths[i] && i != CXAV_TBC_PCM &&
        !path_check_output (files.paths[i], (const char *[]){ options->paths[0], NULL },
                            options->force, error))
      return FALSE;
  }
  return path_check_not_input (log, options->paths[0], error) &&
         path_check_not_input (manifest, options->paths[0], error) &&
         path_check_not_input (sums, options->paths[0], error);
}

TbcFile *
tbc_file_new (const char *path, const Options *options, Log *log, JsonObject *report,
              GError **error)
{
  TbcFile *file;

  if (!check_options (options, error) || !check_names (path, options, error))
    return NULL;
  file = g_new (TbcFile, 1);
  *file = (TbcFile){ g_strdup (path), options, log, report,
                     .manifest = manifest_new (options, options->paths[0], NULL) };
  return file;
}

void
tbc_file_free (TbcFile *file)
{
  tbc_file_finish (file, NULL);
  g_clear_pointer (&file->audit, audit_free);
  json_object_unref (file->manifest);
  gst_clear_caps (&file->caps);
  g_free (file->path);
  g_free (file->named);
  g_free (file);
}

void
tbc_file_note_pipeline (TbcFile *file, Pipeline *pipeline)
{
  json_object_unref (file->manifest);
  file->manifest = manifest_new (file->options, file->options->paths[0], pipeline);
}

/* Only the file that the user named is ever replaced. */
static void
choose_path (TbcFile *file)
{
  do {
    g_autofree char *ending = g_strdup_printf ("-%d%s", ++file->number, path_ending (file->named));

    g_free (file->path);
    file->path =
        file->number == 1 ? g_strdup (file->named) : path_with_ending (file->named, ending);
  } while (file->number > 1 && path_exists (file->path));
}

/* Each field counts as a frame. */
static Audit *
new_audit (const GstCaps *caps, Log *log)
{
  int height = 0;

  gst_structure_get_int (gst_caps_get_structure (caps, 0), "height", &height);
  return height == CXAV_MAX_FIELD_ROWS ? audit_new (50, 1, log) : audit_new (60000, 1001, log);
}

/* What was said of a file that is being replaced must not outlast it. */
static void
remove_manifest (const char *path)
{
  g_autofree char *manifest = manifest_path_for (path);
  g_autofree char *sums = g_strconcat (path, CHECKSUM_LIST_ENDING, NULL);

  unlink (manifest);
  unlink (sums);
}

static gboolean
begin (TbcFile *file, GstSample *field, GError **error)
{
  Pipeline *pipeline = pipeline_new (error, WRITER_SOURCE " ! cxtbcsink name=file async=false");

  if (!pipeline)
    return FALSE;
  choose_path (file);
  file->start = GST_BUFFER_PTS (gst_sample_get_buffer (field));
  if (file->number > 1)
    log_note (file->log, file->start, "the signal changes; going on in %s", file->path);
  g_object_set (pipeline_get (pipeline, "file"), "location", file->path, "overwrite",
                file->options->force && file->number == 1, NULL);
  gst_caps_replace (&file->caps, gst_sample_get_caps (field));
  file->n_fields = file->n_filler = file->n_dropouts = 0;
  file->has_tried_log = FALSE;
  /* Until the file is there, the log holds its notes, with times from its start. */
  if (!path_exists (file->path))
    log_open (file->log, file->path, file->start);
  remove_manifest (file->path);
  g_clear_pointer (&file->audit, audit_free);
  file->audit = new_audit (file->caps, file->log);
  file->writer = writer_new_for_pipeline (pipeline, file->caps, error);
  return file->writer != NULL;
}

/* The writer's thread makes the file. */
static void
open_log (TbcFile *file)
{
  if (file->has_tried_log || !path_exists (file->path))
    return;
  file->has_tried_log = TRUE;
  file->log_path = log_open (file->log, file->path, file->start);
}

static gint64
count_dropouts (GstBuffer *field)
{
  GstCustomMeta *meta = gst_buffer_get_custom_meta (field, "GstCxTbcMeta");
  g_autoptr (GBytes) list = NULL;

  if (meta)
    gst_structure_get (gst_custom_meta_get_structure (meta), "dropouts", G_TYPE_BYTES, &list, NULL);
  return list ? (gint64) (g_bytes_get_size (list) / sizeof (CxavListedDropout)) : 0;
}

gboolean
tbc_file_put (TbcFile *file, GstSample *field, GError **error)
{
  GstBuffer *buffer = gst_sample_get_buffer (field);

  if (file->writer && !gst_caps_is_equal (file->caps, gst_sample_get_caps (field)) &&
      !tbc_file_finish (file, error))
    return FALSE;
  if (!file->writer && !begin (file, field, error))
    return FALSE;
  file->end = GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer);
  file->n_fields++;
  file->n_dropouts += count_dropouts (buffer);
  file->n_filler += GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP);
  open_log (file);
  audit_put_frame (file->audit, field);
  return writer_put (file->writer, gst_buffer_ref (buffer), error);
}

static void
report_file (const TbcFile *file)
{
  g_auto (CxavTbcFiles) files = cxav_tbc_files_find (file->path);
  const char *chroma = files.paths[CXAV_TBC_CHROMA];
  JsonObject *entry = report_add_file (file->report, file->path, "tbc", file->end - file->start);

  report_set_number (entry, "start", (double) file->start / GST_SECOND, 6);
  json_object_set_int_member (entry, "fields", file->n_fields);
  json_object_set_int_member (entry, "blank-fields", file->n_filler);
  json_object_set_int_member (entry, "dropouts", file->n_dropouts);
  if (file->n_dropouts > 0)
    log_note (file->log, file->end, "dropouts listed: %" G_GINT64_FORMAT, file->n_dropouts);
  report_set_text (entry, "chroma", chroma);
  report_set_text (entry, "log", file->log_path);
  console_result ("%s: " TIME_FORMAT ", %" G_GINT64_FORMAT " fields, %" G_GINT64_FORMAT
                  " of them without signal%s%s",
                  file->path, TIME_PARTS (file->end - file->start), file->n_fields, file->n_filler,
                  chroma ? "; chroma in " : "", chroma ? chroma : "");
  audit_conclude (file->audit, file->path, entry);
}

static gboolean
write_manifest (const TbcFile *file, gboolean is_complete, GError **error)
{
  g_auto (CxavTbcFiles) files = cxav_tbc_files_find (file->path);
  g_autoptr (JsonObject) quality = audit_describe (file->audit);
  const char *sidecars[CXAV_TBC_N_FILES] = { NULL };

  for (int i = CXAV_TBC_CHROMA, count = 0; i <= CXAV_TBC_DATABASE; i++) {
    if (files.paths[i])
      sidecars[count++] = files.paths[i];
  }
  return manifest_write (file->manifest,
                         &(ManifestFile){ .path = file->path,
                                          .kind = "tbc",
                                          .is_complete = is_complete,
                                          .n_frames = file->n_fields,
                                          .length = file->end - file->start,
                                          .quality = quality,
                                          .sidecars = sidecars },
                         error);
}

gboolean
tbc_file_finish (TbcFile *file, GError **error)
{
  gboolean done;

  if (!file->writer)
    return TRUE;
  done = writer_finish (g_steal_pointer (&file->writer), error);
  open_log (file);
  if (!done)
    return FALSE;
  report_file (file);
  return write_manifest (file, error != NULL, error);
}
