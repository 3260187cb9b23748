#include "movie/sidecars.h"

#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "movie/captions.h"
#include "movie/frame-rate.h"
#include "movie/frames.h"
#include "movie/teletext.h"

#include <unistd.h>

struct Sidecars {
  const FileSet *files;
  const Target *target;
  JsonObject *manifest;
  Log *log;

  SccFile *scc; /* or NULL, as are the next two until they have something */
  Output *teletext, *srt;
  FrameSums sums;
  GError *scc_error, *teletext_error, *error;
  int n_marks;
};

Sidecars *
sidecars_new (const FileSet *files, const Target *target, JsonObject *manifest, Log *log)
{
  Sidecars *sidecars = g_new0 (Sidecars, 1);

  *sidecars = (Sidecars){ .files = files, .target = target, .manifest = manifest, .log = log };
  sidecars->scc = files->sidecar ? scc_file_new (files->sidecar, files->main, log) : NULL;
  return sidecars;
}

void
sidecars_free (Sidecars *sidecars)
{
  g_clear_pointer (&sidecars->scc, scc_file_free);
  g_clear_pointer (&sidecars->teletext, output_free);
  g_clear_pointer (&sidecars->srt, output_free);
  frame_sums_clear (&sidecars->sums);
  g_clear_error (&sidecars->scc_error);
  g_clear_error (&sidecars->teletext_error);
  g_clear_error (&sidecars->error);
  g_free (sidecars);
}

static gboolean
lists_sums (const Sidecars *sidecars)
{
  return sidecars->sums.output && !sidecars->error;
}

void
sidecars_begin_sums (Sidecars *sidecars, const FrameSumsHeader *header)
{
  if (sidecars->files->main->is_regular)
    frame_sums_open (&sidecars->sums, sidecars->files->main->path, header, &sidecars->error);
}

/* Once when the file is begun, and once when it is long enough to be known by its head. */
void
sidecars_mark_unfinished (Sidecars *sidecars)
{
  const Output *video = sidecars->files->main;

  if (sidecars->n_marks == 0 || (sidecars->n_marks == 1 && manifest_can_know (video->fd))) {
    sidecars->n_marks = 1 + manifest_can_know (video->fd);
    manifest_write (sidecars->manifest,
                    &(ManifestFile){ .path = video->path, .kind = sidecars->target->name }, NULL);
  }
}

static void
put_teletext (Sidecars *sidecars, GBytes *packets)
{
  const char *path = sidecars->files->teletext;
  const gboolean is_first = !sidecars->teletext;

  if (teletext_store (&sidecars->teletext, path, packets, &sidecars->teletext_error) && is_first)
    log_note_sidecar (sidecars->log, sidecars->files->main->path, "teletext", path);
}

void
sidecars_put_frame (Sidecars *sidecars, GstBuffer *frame, GstClockTime time)
{
  g_autoptr (GBytes) packets = teletext_of (frame);

  if (sidecars->scc && !sidecars->scc_error &&
      !scc_file_put (sidecars->scc, frame, time, &sidecars->scc_error))
    log_note (sidecars->log, GST_BUFFER_PTS (frame), "no more captions are kept. %s",
              sidecars->scc_error->message);
  if (!packets || !sidecars->files->teletext || sidecars->teletext_error)
    return;
  put_teletext (sidecars, packets);
  if (sidecars->teletext_error)
    log_note (sidecars->log, GST_BUFFER_PTS (frame), "no more teletext is kept. %s",
              sidecars->teletext_error->message);
}

void
sidecars_put_sums (Sidecars *sidecars, PictureHasher *hasher, gint64 count)
{
  while (sidecars->target->is_lossless && lists_sums (sidecars) && sidecars->sums.count < count)
    frame_sums_put (&sidecars->sums, picture_hasher_get (hasher, sidecars->sums.count),
                    &sidecars->error);
}

/* The part may have been renamed with its files, so only the form of the name counts. */
static void
put_teletext_of (Sidecars *sidecars, const char *part, const char *name)
{
  g_autofree char *full_ending = g_strconcat (path_ending (part), ".t42", NULL);
  g_autofree char *path =
      path_with_ending (part, g_str_has_suffix (name, full_ending) ? full_ending : ".t42");
  g_autoptr (GMappedFile) file = g_mapped_file_new (path, FALSE, &sidecars->teletext_error);
  g_autoptr (GBytes) packets = file ? g_mapped_file_get_bytes (file) : NULL;

  if (packets)
    put_teletext (sidecars, packets);
}

void
sidecars_put_part (Sidecars *sidecars, const WrittenFile *part, gboolean has_captions,
                   JsonObject *manifest, GstClockTime time)
{
  g_autofree char *captions = file_set_find_captions (part->path);
  const char *teletext = report_get_text (manifest, "teletext");

  if (sidecars->scc && has_captions && !sidecars->scc_error)
    scc_file_append (sidecars->scc, captions, time, &sidecars->scc_error);
  if (teletext && sidecars->files->teletext && !sidecars->teletext_error)
    put_teletext_of (sidecars, part->path, teletext);
  if (sidecars->target->is_lossless && lists_sums (sidecars))
    frame_sums_put_listed (&sidecars->sums, part->path, part->contents.n_pictures,
                           &sidecars->error);
}

gboolean
sidecars_has_captions (const Sidecars *sidecars)
{
  return sidecars->scc && scc_file_path (sidecars->scc);
}

static gboolean
write_srt (Sidecars *sidecars, const Contents *contents, GError **error)
{
  const char *path = sidecars->files->subtitles;
  g_autofree char *text = subtitles_to_srt (contents->subtitles, contents->rate);

  if (!*text) {
    console_news ("%s is not written, as there were no captions or teletext subtitles.", path);
    return TRUE;
  }
  sidecars->srt = output_open (path, FALSE, error);
  if (!sidecars->srt || !output_begin (sidecars->srt, error))
    return FALSE;
  log_note_sidecar (sidecars->log, sidecars->files->main->path, "subtitles", path);
  return output_write (sidecars->srt, text, strlen (text), error) &&
         output_sync (sidecars->srt, error);
}

gboolean
sidecars_finish (Sidecars *sidecars, const Contents *contents, gboolean wants_srt, GError **error)
{
  const GError *fault = sidecars->scc_error        ? sidecars->scc_error
                        : sidecars->teletext_error ? sidecars->teletext_error
                                                   : sidecars->error;

  if (fault) {
    g_propagate_error (error, g_error_copy (fault));
    return FALSE;
  }
  return (!sidecars->scc || scc_file_sync (sidecars->scc, error)) &&
         (!sidecars->teletext || output_sync (sidecars->teletext, error)) &&
         (!wants_srt || !sidecars->files->subtitles || write_srt (sidecars, contents, error));
}

typedef struct {
  const char *name, *path; /* the path is NULL if there is none */
} Listed;

#define N_LISTED 3

static void
list (const Sidecars *sidecars, Listed listed[N_LISTED])
{
  listed[0] = (Listed){ "captions", sidecars->scc ? scc_file_path (sidecars->scc) : NULL };
  listed[1] = (Listed){ "teletext", sidecars->teletext ? sidecars->teletext->path : NULL };
  listed[2] = (Listed){ "srt", sidecars->srt ? sidecars->srt->path : NULL };
}

void
sidecars_remove (const Sidecars *sidecars)
{
  Listed listed[N_LISTED];

  list (sidecars, listed);
  for (int i = 0; i < N_LISTED; i++) {
    if (listed[i].path)
      unlink (listed[i].path);
  }
}

JsonObject *
sidecars_report (const Sidecars *sidecars, const Contents *contents, const char *remark,
                 const char *log, JsonObject *report)
{
  const GstClockTime length = frame_rate_length (contents->rate, contents->n_frames);
  const Output *video = sidecars->files->main;
  JsonObject *entry = report_add_file (report, video->path, contents->target->name, length);
  g_autofree char *manifest = video->is_regular ? manifest_path_for (video->path) : NULL;
  g_autoptr (GString) beside = g_string_new (NULL);
  Listed listed[N_LISTED];

  json_object_set_int_member (entry, "frames", contents->n_frames);
  report_set_text (entry, "time-code", *contents->time_code.text ? contents->time_code.text : NULL);
  list (sidecars, listed);
  for (int i = 0; i < N_LISTED; i++) {
    report_set_text (entry, listed[i].name, listed[i].path);
    if (listed[i].path)
      g_string_append_printf (beside, "; %s in %s", listed[i].name, listed[i].path);
  }
  report_set_text (entry, "log", log);
  report_set_text (entry, "manifest", manifest);
  console_result ("%s: " TIME_FORMAT ", %" G_GINT64_FORMAT " frames%s%s", video->path,
                  TIME_PARTS (length), contents->n_frames, remark, beside->str);
  return entry;
}

/* A lossy file's pictures are known only by decoding it. */
static gboolean
complete_sums (Sidecars *sidecars, const Contents *contents, GError **error)
{
  FrameSums *sums = &sidecars->sums;

  return (sidecars->target->is_lossless ||
          frame_sums_put_decoded (sums, sidecars->files->main->path, error)) &&
         (sums->count == contents->n_pictures ||
          tool_fail (error, OUTPUT, "%s does not read back whole. Check the disk.",
                     sidecars->files->main->path)) &&
         frame_sums_set_aspect (sums, contents_pixel_aspect (contents), error) &&
         output_sync (sums->output, error);
}

gboolean
sidecars_seal (Sidecars *sidecars, const Contents *contents, Audit *audit, gboolean is_complete,
               GError **error)
{
  const char *video = sidecars->files->main->path, *paths[N_LISTED + 2] = { NULL };
  g_autofree char *sums = g_strconcat (video, FRAME_SUMS_ENDING, NULL);
  g_autoptr (JsonObject) quality = audit_describe (audit), more = json_object_new ();
  Listed listed[N_LISTED];
  int n_paths = 0;

  if (!sidecars->files->main->is_regular)
    return TRUE;
  if (!output_has_its_name (sidecars->files->main)) {
    console_news ("%s has been moved, and so gets no checksums.", video);
    return TRUE;
  }
  if (is_complete && !complete_sums (sidecars, contents, error))
    return FALSE;
  paths[n_paths++] = sums;
  list (sidecars, listed);
  for (int i = 0; i < N_LISTED; i++) {
    g_autofree char *name = listed[i].path ? g_path_get_basename (listed[i].path) : NULL;

    report_set_text (more, listed[i].name, name);
    if (name)
      paths[n_paths++] = listed[i].path;
  }
  report_set_text (more, "time-code", *contents->time_code.text ? contents->time_code.text : NULL);
  json_object_set_array_member (more, "subtitles", subtitles_describe (contents->subtitles));
  return manifest_write (
      sidecars->manifest,
      &(ManifestFile){ .path = video,
                       .kind = sidecars->target->name,
                       .is_complete = is_complete,
                       .n_frames = contents->n_frames,
                       .length = frame_rate_length (contents->rate, contents->n_frames),
                       .quality = quality,
                       .more = more,
                       .sidecars = paths },
      error);
}
