/* cxtool verify: checks files against the checksums beside them, and names the damaged frames. */
#include "common/checksum.h"
#include "common/commands.h"
#include "common/console.h"
#include "common/file-set.h"
#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "decode/master.h"
#include "movie/frame-rate.h"
#include "movie/frame-sums.h"
#include "movie/picture-reader.h"

#define MAX_LISTED 100 /* runs of frames that are printed; --json has them all */

typedef struct {
  const char *path;
  JsonObject *entry; /* in the report */
  gboolean has_sum, differs, is_damaged;
} Check;

static void
note_damage (Check *check, const char *path, const char *problem)
{
  JsonObject *damage = report_add_object (check->entry, "damaged-files");

  report_set_text (damage, "path", path);
  report_set_text (damage, "problem", problem);
  console_result ("%s: %s", path, problem);
  check->is_damaged = TRUE;
}

static gboolean
is_as_listed (Check *check, const char *path, const char *listed)
{
  g_autoptr (GError) error = NULL;
  g_autofree char *sum = checksum_of_file (path, TRUE, &error);

  if (g_strcmp0 (sum, listed) == 0 || tool_is_interrupted ())
    return TRUE;
  note_damage (check, path,
               sum                  ? "differs from its checksum"
               : path_exists (path) ? error->message
                                    : "is missing");
  return FALSE;
}

/* A set that was renamed as a whole has the new stem in place of the old. */
static char *
locate (const char *video, const char *old_video, const char *name)
{
  g_autofree char *folder = g_path_get_dirname (video), *base = g_path_get_basename (name);
  g_autofree char *old_stem = path_with_ending (old_video, "");
  g_autofree char *renamed =
      g_str_has_prefix (base, old_stem) ? path_with_ending (video, base + strlen (old_stem)) : NULL;

  return renamed && (path_exists (renamed) || g_str_has_suffix (video, old_video))
             ? g_steal_pointer (&renamed)
             : g_build_filename (folder, base, NULL);
}

/* The first line of the list is the file's own. Without the list, the manifest has that sum. */
static void
check_files (Check *check, JsonObject *manifest)
{
  g_autofree char *list_path = g_strconcat (check->path, CHECKSUM_LIST_ENDING, NULL);
  const char *stated = report_get_text (report_get_object (manifest, "file"), "sha256");
  g_autofree char *text = path_read_text (list_path), *old_name = NULL;
  g_auto (GStrv) lines = text ? g_strsplit (text, "\n", -1) : NULL;

  for (char **line = lines; line && *line; line++) {
    g_autofree char *sum = NULL, *name = NULL, *path = NULL;

    if (!checksum_list_parse (*line, &sum, &name)) {
      if (*g_strstrip (*line))
        note_damage (check, list_path, "has a line that is no checksum");
    } else if (old_name) {
      path = locate (check->path, old_name, name);
      is_as_listed (check, path, sum);
    } else {
      old_name = g_path_get_basename (name);
      check->differs = !is_as_listed (check, check->path, sum);
    }
  }
  if (!old_name && stated)
    check->differs = !is_as_listed (check, check->path, stated);
  check->has_sum = old_name || stated;
}

typedef enum {
  UNSEEN,
  GOOD,
  BAD
} FrameState;

typedef struct {
  PictureReader *reader;
  GArray *sums;       /* of PictureSum */
  GByteArray *states; /* of FrameState, one for each sum */
} Frames;

/* NULL for a time outside the list. */
static guint8 *
state_at (const Frames *frames, gint64 time)
{
  const gint64 number =
      av_rescale_q (time, av_make_q (1, GST_SECOND), av_inv_q (frames->reader->rate));

  return number >= 0 && number < frames->states->len ? &frames->states->data[number] : NULL;
}

static void
mark_bad (gint64 time, gpointer frames)
{
  guint8 *state = state_at (frames, time);

  if (state)
    *state = BAD;
}

static void
decode_frames (Frames *frames)
{
  frames->reader->take_damage = mark_bad;
  frames->reader->data = frames;
  while (!tool_is_interrupted ()) {
    g_autoptr (AVFrame) picture = picture_reader_next (frames->reader, NULL);
    guint8 *state = picture ? state_at (frames, picture->pts) : NULL;

    if (!picture)
      return;
    if (state && *state == UNSEEN) {
      const PictureSum sum = picture_sum_of (picture);
      const PictureSum *listed =
          &g_array_index (frames->sums, PictureSum, state - frames->states->data);

      *state = memcmp (sum.md5, listed->md5, sizeof sum.md5) == 0 ? GOOD : BAD;
    }
  }
}

static void
name_run (Check *check, const Frames *frames, guint first, guint last)
{
  JsonObject *run = report_add_object (check->entry, "damaged-frames");
  const GstClockTime time = frame_rate_length (frames->reader->rate, first);
  const gboolean is_missing = frames->states->data[first] == UNSEEN;
  g_autofree char *which = first == last ? g_strdup_printf ("frame %u", first)
                                         : g_strdup_printf ("frames %u to %u", first, last);
  const guint n_runs = json_array_get_length (report_list (check->entry, "damaged-frames"));

  json_object_set_int_member (run, "first", first);
  json_object_set_int_member (run, "last", last);
  report_set_number (run, "time", (double) time / GST_SECOND, 3);
  json_object_set_boolean_member (run, "missing", is_missing);
  if (n_runs <= MAX_LISTED)
    console_result ("%s: %s %s, at " TIME_FORMAT "%s", check->path, which,
                    is_missing ? "missing" : "damaged", TIME_PARTS (time),
                    n_runs == MAX_LISTED ? ". Any more are listed only by --json" : "");
  check->is_damaged = TRUE;
}

static void
check_frames (Check *check, FILE *list)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (PictureReader) reader = picture_reader_open (check->path, &error);
  g_autoptr (GArray) sums = g_array_new (FALSE, FALSE, sizeof (PictureSum));
  g_autoptr (GByteArray) states = g_byte_array_new ();
  Frames frames = { reader, sums, states };
  guint n_good = 0;
  PictureSum sum;

  if (!reader) {
    note_damage (check, check->path, "has a header that cannot be read, and so no frame");
    return;
  }
  while (frame_sums_next (list, &sum)) {
    g_array_append_val (sums, sum);
    g_byte_array_append (states, (guint8[]){ UNSEEN }, 1);
  }
  decode_frames (&frames);
  for (guint first = 0, last; first < states->len && !tool_is_interrupted (); first = last + 1) {
    for (last = first; last + 1 < states->len && states->data[last + 1] == states->data[first];)
      last++;
    if (states->data[first] == GOOD)
      n_good += last - first + 1;
    else
      name_run (check, &frames, first, last);
  }
  json_object_set_int_member (check->entry, "intact-frames", n_good);
  if (n_good == states->len)
    console_result ("%s: all %u listed frames are intact%s", check->path, n_good,
                    check->differs ? ", so the change is in its sound, its header or its tags"
                                   : "");
}

/* A file that has its SHA-256 needs no decoding. */
static Status
verify (const char *path, JsonObject *report)
{
  g_autoptr (JsonObject) manifest = manifest_of (path);
  g_autoptr (FILE) list = frame_sums_read (path);
  Check check = { .path = path, .entry = report_add_object (report, "files") };
  const gboolean is_unfinished = manifest && !report_get_flag (manifest, "complete");
  const char *verdict;

  report_set_text (check.entry, "path", path);
  check_files (&check, manifest);
  if (list && (check.differs || !check.has_sum) && path_exists (path))
    check_frames (&check, list);
  verdict = is_unfinished         ? "unfinished"
            : check.is_damaged    ? "damaged"
            : !path_exists (path) ? "missing"
            : check.has_sum       ? "intact"
            : report_get_int (check.entry, "intact-frames", 0) > 0
                ? "intact in its pictures, and has no checksum of the rest"
                : "without checksums";
  if (tool_is_interrupted ())
    return STATUS_INTERRUPTED;
  report_set_text (check.entry, "verdict", verdict);
  console_result ("%s is %s", path, verdict);
  return is_unfinished || check.is_damaged ? STATUS_DROPPED
         : check.has_sum                   ? STATUS_DONE
                                           : STATUS_FAILED;
}

/* The recording that a sidecar belongs to, so that `cxtool verify *` checks each set once. */
static char *
owner_of (const char *path)
{
  static const char *const endings[] = {
    CHECKSUM_LIST_ENDING, FRAME_SUMS_ENDING, ".cx.json", ".json", ".log", ".html"
  };

  for (gsize i = 0; i < G_N_ELEMENTS (endings); i++) {
    if (g_str_has_suffix (path, endings[i]))
      return g_strndup (path, strlen (path) - strlen (endings[i]));
  }
  return g_strdup (path);
}

/* Adds the files that a recording's manifest lists beside it. */
static void
add_covered (GHashTable *covered, const char *path)
{
  g_autoptr (JsonObject) manifest = manifest_of (path);
  JsonArray *sidecars = report_get_list (manifest, "sidecars");
  g_autofree char *folder = g_path_get_dirname (path),
                  *absolute = g_canonicalize_filename (folder, NULL);

  for (guint i = 0; sidecars && i < json_array_get_length (sidecars); i++) {
    const char *name = report_get_text (report_get_element (sidecars, i), "name");

    if (name)
      g_hash_table_add (covered, g_canonicalize_filename (name, absolute));
  }
}

/* Any one of a set's files shows it, since the others may be what is lost. */
static gboolean
shows_recording (const char *path)
{
  g_autofree char *owner = owner_of (path);
  g_autoptr (JsonObject) manifest = g_str_has_suffix (path, ".json") ? manifest_of (owner) : NULL;

  return manifest || master_is_video (path) ||
         (g_str_has_suffix (path, CHECKSUM_LIST_ENDING) && path_exists (owner));
}

static int
compare_paths (gconstpointer a, gconstpointer b)
{
  return strcmp (*(char *const *) a, *(char *const *) b);
}

/* Adds those at any depth. Hidden files are left out, and links to folders, which may form a loop.
 */
static gboolean
find_recordings (GPtrArray *paths, const char *top, GError **error)
{
  g_autoptr (GPtrArray) folders = g_ptr_array_new_with_free_func (g_free);
  g_autoptr (GPtrArray) found = g_ptr_array_new_with_free_func (g_free);

  g_ptr_array_add (folders, g_strdup (top));
  for (guint i = 0; i < folders->len; i++) {
    g_autoptr (GError) fault = NULL;
    g_autoptr (GDir) folder = g_dir_open (folders->pdata[i], 0, &fault);

    if (!folder)
      return tool_fail (error, FAILED, "%s. Name the folders that can be read.", fault->message);
    for (const char *name; (name = g_dir_read_name (folder));) {
      g_autofree char *path = g_build_filename (folders->pdata[i], name, NULL);

      if (name[0] == '.' || g_str_equal (name, "lost+found"))
        continue;
      if (g_file_test (path, G_FILE_TEST_IS_DIR) && !g_file_test (path, G_FILE_TEST_IS_SYMLINK))
        g_ptr_array_add (folders, g_steal_pointer (&path));
      else if (shows_recording (path))
        g_ptr_array_add (found, g_steal_pointer (&path));
    }
  }
  g_ptr_array_sort (found, compare_paths);
  g_ptr_array_extend_and_steal (paths, g_steal_pointer (&found));
  return TRUE;
}

gboolean
run_verify (const Options *options, JsonObject *report, GError **error)
{
  g_autoptr (GHashTable) covered = g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr (GPtrArray) paths = g_ptr_array_new_with_free_func (g_free);
  guint counts[STATUS_INTERRUPTED + 1] = { 0 };

  for (char **given = options->paths; *given; given++) {
    if (!g_file_test (*given, G_FILE_TEST_IS_DIR))
      g_ptr_array_add (paths, g_strdup (*given));
    else if (!find_recordings (paths, *given, error))
      return FALSE;
  }
  if (paths->len == 0)
    return tool_fail (error, FAILED, "No recording is in %s. Give another folder, or a file.",
                      options->paths[0]);
  for (guint i = 0; i < paths->len; i++) {
    g_autofree char *path = owner_of (paths->pdata[i]);
    g_autofree char *own_list = g_strconcat (path, CHECKSUM_LIST_ENDING, NULL);

    if (path_exists (own_list))
      add_covered (covered, path);
  }
  for (guint i = 0; i < paths->len && !tool_is_interrupted (); i++) {
    g_autofree char *path = owner_of (paths->pdata[i]);

    if (g_hash_table_add (covered, g_canonicalize_filename (path, NULL)))
      counts[verify (path, report)]++;
  }
  if (!tool_check_not_interrupted (error))
    return FALSE;
  if (counts[STATUS_DROPPED] > 0)
    return tool_fail (
        error, DROPPED,
        "Damaged or unfinished recordings: %u. Restore them from a copy, or make them again.",
        counts[STATUS_DROPPED]);
  return counts[STATUS_FAILED] == 0 ||
         tool_fail (error, FAILED,
                    "Files that could not be proved: %u. Each needs the NAME.sha256 or NAME.json "
                    "that was written beside it.",
                    counts[STATUS_FAILED]);
}
