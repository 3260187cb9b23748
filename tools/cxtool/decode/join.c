/* cxtool join: joins the files of cxtool decode --part into the file that a single run would
 * give. */
#include "common/commands.h"
#include "common/log.h"
#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "decode/batch.h"
#include "movie/frame-rate.h"
#include "movie/part.h"
#include "movie/remux.h"
#include "movie/sidecars.h"

#include <stdlib.h>

/* Two runs give a frame the same time, apart from rounding. */
#define BORDER_TOLERANCE ((gint64) GST_MSECOND)

typedef struct {
  const char *path;
  Part part;
} Piece;

static int
compare_starts (const void *a, const void *b)
{
  const gint64 one = ((const Piece *) a)->part.from, other = ((const Piece *) b)->part.from;

  return (one > other) - (one < other);
}

static gboolean
check_same_run (const Piece *first, const Piece *next, GError **error)
{
  const Part *a = &first->part, *b = &next->part;

  if (a->capture != b->capture)
    return tool_fail (error, FAILED, "%s and %s are parts of different captures.", first->path,
                      next->path);
  return (a->settings == b->settings && a->contents.target == b->contents.target) ||
         tool_fail (error, FAILED,
                    "%s and %s were decoded with different options. Decode one of them again.",
                    first->path, next->path);
}

/* A part with no picture has no file. So the check is that times are contiguous, not part
 * numbers. */
static gboolean
check_border (const Piece *before, const Piece *after, GError **error)
{
  const Part *a = &before->part, *b = &after->part;

  if (b->from + BORDER_TOLERANCE < a->to)
    return tool_fail (error, FAILED, "%s and %s hold the same frames. Leave one of them out.",
                      before->path, after->path);
  return b->from - BORDER_TOLERANCE <= a->to ||
         tool_fail (error, FAILED,
                    "A part is missing between %s (%u/%u) and %s (%u/%u), from " TIME_FORMAT ".",
                    before->path, a->number, a->n_parts, after->path, b->number, b->n_parts,
                    TIME_PARTS ((GstClockTime) a->to));
}

static gboolean
check_captions (const Piece *piece, GError **error)
{
  g_autofree char *captions = file_set_find_captions (piece->path);

  return !piece->part.has_captions || g_file_test (captions, G_FILE_TEST_IS_REGULAR) ||
         tool_fail (error, FAILED, "%s is missing, which holds the captions of %s.", captions,
                    piece->path);
}

/* Reads and checks the parts' records, and sorts the pieces by time. */
static gboolean
read_pieces (Piece *pieces, gsize n_pieces, char **paths, GError **error)
{
  const Piece *last = &pieces[n_pieces - 1];

  for (gsize i = 0; i < n_pieces; i++) {
    pieces[i].path = paths[i];
    if (!part_read (&pieces[i].part, paths[i], error) ||
        !check_same_run (&pieces[0], &pieces[i], error) || !check_captions (&pieces[i], error))
      return FALSE;
  }
  qsort (pieces, n_pieces, sizeof *pieces, compare_starts);
  if (pieces[0].part.from != PART_FROM_START)
    return tool_fail (error, FAILED, "A part is missing before %s (%u/%u).", pieces[0].path,
                      pieces[0].part.number, pieces[0].part.n_parts);
  for (gsize i = 1; i < n_pieces; i++) {
    if (!check_border (&pieces[i - 1], &pieces[i], error))
      return FALSE;
  }
  return last->part.to == PART_TO_END ||
         tool_fail (error, FAILED, "A part is missing after %s (%u/%u).", last->path,
                    last->part.number, last->part.n_parts);
}

/* The whole has the source, the settings and the tags of its first part. */
static JsonObject *
describe_whole (const Options *options, const char *part)
{
  static const char *const inherited[] = { "source", "settings", "changed" };
  JsonObject *manifest = manifest_new (options, part, NULL);
  g_autoptr (JsonObject) first = manifest_of (part);
  g_auto (GStrv) given = options_describe (options);

  for (gsize i = 0; i < G_N_ELEMENTS (inherited); i++) {
    JsonObject *member = report_get_object (first, inherited[i]);

    if (!member)
      continue;
    json_object_set_object_member (manifest, inherited[i], json_object_ref (member));
    if (report_get_text (member, "part"))
      report_set_text (member, "part", "joined");
    for (char **name = given; i > 0 && *name; name += 2)
      report_set_text (member, name[0], name[1]);
  }
  if (!options->title)
    report_set_text (manifest, "title", report_get_text (first, "title"));
  if (!options->tags && report_get_object (first, "tags"))
    json_object_set_member (manifest, "tags", json_object_dup_member (first, "tags"));
  return manifest;
}

typedef struct {
  const Piece *pieces;
  WrittenFile *inputs;
  gsize n_pieces;
  JsonObject *manifest;
  Log *log;
  Subtitles *subtitles;
  Audit *audit;
  Sidecars *sidecars;
} Whole;

/* Appends what lies beside the parts, shifted to its times in the joined file. */
static void
join_sidecars (const Whole *whole)
{
  gint64 n_frames = 0;

  for (gsize i = 0; i < whole->n_pieces; i++) {
    const WrittenFile *input = &whole->inputs[i];
    const GstClockTime start = frame_rate_length (input->contents.rate, n_frames);
    g_autoptr (JsonObject) manifest = manifest_of (input->path);

    log_copy_notes (whole->log, input->path, start);
    sidecars_put_part (whole->sidecars, input, whole->pieces[i].part.has_captions, manifest, start);
    subtitles_append (whole->subtitles, report_get_list (manifest, "subtitles"), n_frames);
    audit_append (whole->audit, report_get_object (manifest, "quality"));
    n_frames += input->contents.n_frames;
  }
  subtitles_end (whole->subtitles, n_frames);
}

static gboolean
watch_copy (gpointer sidecars, GError **error)
{
  sidecars_mark_unfinished (sidecars);
  return tool_check_not_interrupted (error);
}

static gboolean
begin_sums (const Whole *whole, const Contents *total, GError **error)
{
  g_autoptr (Demuxer) first = demuxer_open (&whole->inputs[0], error);
  Header header;

  if (!first)
    return FALSE;
  header = demuxer_header (first, total);
  sidecars_begin_sums (whole->sidecars,
                       &(FrameSumsHeader){ header.rate, header.pixel_aspect, header.picture->width,
                                           header.picture->height });
  return TRUE;
}

static gboolean
write_whole (Whole *whole, FileSet *files, JsonObject *report, GError **error)
{
  const char *path = files->main->path;
  Contents *first = &whole->inputs[0].contents, total;
  g_autoptr (Subtitles) subtitles = subtitles_new (
      report_get_text (report_get_object (whole->manifest, "settings"), "teletext-page"));
  g_autoptr (Audit) audit = audit_new (first->rate.num, first->rate.den, NULL);
  g_autoptr (Sidecars) sidecars = sidecars_new (files, first->target, whole->manifest, whole->log);
  g_auto (GStrv) tags = manifest_tags (whole->manifest);
  const gboolean wants_srt =
      report_get_text (report_get_object (whole->manifest, "settings"), "srt") != NULL;

  whole->subtitles = subtitles;
  whole->audit = audit;
  whole->sidecars = sidecars;
  first->tags = tags;
  first->subtitles = subtitles;
  total = remux_total (whole->inputs, whole->n_pieces);
  if (!file_set_begin (files, error) || !begin_sums (whole, &total, error))
    return FALSE;
  log_open (whole->log, path, 0);
  sidecars_mark_unfinished (sidecars);
  join_sidecars (whole);
  if (!sidecars_finish (sidecars, &total, wants_srt, error) ||
      !remux (whole->inputs, whole->n_pieces, files->main, watch_copy, sidecars, error)) {
    sidecars_remove (sidecars);
    file_set_remove (files);
    return FALSE;
  }
  audit_conclude (audit, path,
                  sidecars_report (sidecars, &total, "", log_path_of (whole->log, path), report));
  return sidecars_seal (sidecars, &total, audit, TRUE, error);
}

/* A part's manifest has its teletext, its subtitles and its figures. */
static gboolean
check_manifests (const Piece *pieces, gsize n_pieces, GError **error)
{
  for (const Piece *piece = pieces; piece < pieces + n_pieces; piece++) {
    g_autofree char *path = manifest_path_for (piece->path);
    g_autoptr (JsonObject) manifest = manifest_read (path, error);

    if (!manifest) {
      g_prefix_error (error, "Keep each part together with the files beside it. ");
      return FALSE;
    }
  }
  return TRUE;
}

gboolean
run_join (const Options *options, JsonObject *report, GError **error)
{
  const gsize n_pieces = options->n_paths - 1;
  const char *path = options->paths[n_pieces];
  const IfTaken if_taken = options->force ? IF_TAKEN_REPLACE : IF_TAKEN_FAIL;
  g_autofree Piece *pieces = g_new0 (Piece, n_pieces);
  g_autofree WrittenFile *inputs = g_new0 (WrittenFile, n_pieces);
  g_autoptr (Log) log = log_new ("its parts");
  g_autoptr (JsonObject) manifest = NULL;
  g_autoptr (FileSet) files = NULL;
  g_autoptr (GError) earlier = NULL;
  g_autofree char *job = NULL;
  const Target *target, *named = target_choose (options, path, NULL);

  if (part_read (&(Part){ 0 }, path, NULL))
    return tool_fail (error, USAGE, "%s is a part. Give the name of the whole last.", path);
  if (!read_pieces (pieces, n_pieces, options->paths, error))
    return FALSE;
  target = pieces[0].part.contents.target;
  if (!named || !g_str_equal (named->muxer, target->muxer) ||
      (named != target && strlen (named->ending) > strlen (path_ending (path))))
    return tool_fail (error, USAGE, "These parts are %s. End the name of the whole in %s.",
                      target->name, target->ending);
  for (gsize i = 0; i < n_pieces; i++)
    inputs[i] = (WrittenFile){ pieces[i].path, pieces[i].part.contents };
  if (!remux_check (inputs, n_pieces, error) || !check_manifests (pieces, n_pieces, error))
    return FALSE;
  manifest = describe_whole (options, pieces[0].path);
  if (batch_skip (manifest, target->name, path, if_taken, report, &earlier))
    return TRUE;
  job = manifest_job (manifest, target->name);
  files = file_set_claim_for (job, path, target_sidecar (target), if_taken,
                              (const char *const *) options->paths, n_pieces, error);
  return files && write_whole (&(Whole){ .pieces = pieces,
                                         .inputs = inputs,
                                         .n_pieces = n_pieces,
                                         .manifest = manifest,
                                         .log = log },
                               files, report, error);
}
