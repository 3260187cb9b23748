/* cxtool join: joins the files of cxtool decode --part into the file that a single run would
 * give. */
#include "common/commands.h"
#include "common/log.h"
#include "common/report.h"
#include "common/tool.h"
#include "movie/captions.h"
#include "movie/frame-rate.h"
#include "movie/part.h"
#include "movie/remux.h"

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

/* Appends the parts' logs and captions, shifted to their times in the joined file. */
static gboolean
join_sidecars (const Piece *pieces, gsize n_pieces, Log *log, SccFile *scc, GError **error)
{
  gint64 n_frames = 0;

  for (const Piece *piece = pieces; piece < pieces + n_pieces; piece++) {
    const GstClockTime start = frame_rate_length (piece->part.contents.rate, n_frames);
    g_autofree char *captions = file_set_find_captions (piece->path);

    log_copy_notes (log, piece->path, start);
    if (scc && piece->part.has_captions && !scc_file_append (scc, captions, start, error))
      return FALSE;
    n_frames += piece->part.contents.n_frames;
  }
  return !scc || scc_file_sync (scc, error);
}

static gboolean
write_whole (const Piece *pieces, const WrittenFile *inputs, gsize n_pieces, FileSet *files,
             JsonObject *report, GError **error)
{
  const Contents total = remux_total (inputs, n_pieces);
  const GstClockTime length = frame_rate_length (total.rate, total.n_frames);
  const char *path = files->main->path, *log_path, *captions;
  g_autoptr (Log) log = log_new ("its parts");
  g_autoptr (SccFile) scc = files->sidecar ? scc_file_new (files->sidecar, log) : NULL;
  JsonObject *entry;

  if (!file_set_begin (files, error))
    return FALSE;
  log_path = log_open (log, path, 0);
  if (!remux (inputs, n_pieces, files->main, TRUE, error) ||
      !join_sidecars (pieces, n_pieces, log, scc, error)) {
    file_set_remove (files);
    return FALSE;
  }
  captions = scc ? scc_file_path (scc) : NULL;
  entry = report_add_file (report, path, total.target->name, length);
  json_object_set_int_member (entry, "frames", total.n_frames);
  report_set_text (entry, "time-code", *total.time_code.text ? total.time_code.text : NULL);
  report_set_text (entry, "captions", captions);
  report_set_text (entry, "log", log_path);
  console_result ("%s: " TIME_FORMAT ", %" G_GINT64_FORMAT " frames%s%s", path, TIME_PARTS (length),
                  total.n_frames, captions ? "; captions in " : "", captions ? captions : "");
  return TRUE;
}

gboolean
run_join (const Options *options, JsonObject *report, GError **error)
{
  const gsize n_pieces = options->n_paths - 1;
  const char *path = options->paths[n_pieces];
  g_autofree Piece *pieces = g_new0 (Piece, n_pieces);
  g_autofree WrittenFile *inputs = g_new0 (WrittenFile, n_pieces);
  g_autoptr (FileSet) files = NULL;
  const Target *target, *named = target_choose (options, path, NULL);

  if (part_read (&(Part){ 0 }, path, NULL))
    return tool_fail (error, USAGE, "%s is a part. Give the name of the whole last.", path);
  if (!read_pieces (pieces, n_pieces, options->paths, error))
    return FALSE;
  target = pieces[0].part.contents.target;
  if (named != target)
    return tool_fail (error, USAGE, "These parts are %s. End the name of the whole in %s.",
                      target->name, target->ending);
  for (gsize i = 0; i < n_pieces; i++)
    inputs[i] = (WrittenFile){ pieces[i].path, pieces[i].part.contents };
  if (!remux_check (inputs, n_pieces, error))
    return FALSE;
  files = file_set_claim (path, target_sidecar (target),
                          options->force ? IF_TAKEN_REPLACE : IF_TAKEN_FAIL,
                          (const char *const *) options->paths, n_pieces, error);
  return files && write_whole (pieces, inputs, n_pieces, files, report, error);
}
