#include "common/file-set.h"

#include "common/checksum.h"
#include "common/console.h"
#include "common/log.h"
#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* Two files with these endings and the same stem would have the same sidecar name. */
static const char *const captioned_endings[] = { ".mkv", ".mp4", ".y4m", NULL };
static const char *const video_endings[] = { ".mkv", ".mov", ".mp4", ".y4m", NULL };
static const char *const raw_endings[] = { ".u8", ".r8", ".u16", ".r16", ".flac", NULL };

static char *
find_sibling (const char *path, const char *const *endings)
{
  for (; *endings; endings++) {
    g_autofree char *sibling =
        path_ends_in (path, *endings) ? NULL : path_find_with_ending (path, *endings);

    if (sibling)
      return g_steal_pointer (&sibling);
  }
  return NULL;
}

/* Returns NAME.scc, or NAME.ENDING.scc if another video with the same stem may own NAME.scc. */
static char *
choose_captions (const char *video, gboolean is_new)
{
  g_autofree char *plain = path_with_ending (video, ".scc");
  g_autofree char *full = g_strconcat (video, ".scc", NULL);
  g_autofree char *sibling = find_sibling (video, captioned_endings);
  g_autofree char *siblings_own = sibling ? g_strconcat (sibling, ".scc", NULL) : NULL;
  const gboolean is_plain =
      !path_exists (full) && (!sibling || path_exists (siblings_own) ||
                              (!is_new && log_names_sidecar (video, "captions", plain)));

  return is_plain ? g_steal_pointer (&plain) : g_steal_pointer (&full);
}

/* Other programs make such files too. So NAME.t42 is taken only if it is free, or known to be ours.
 */
static char *
choose_beside (const char *video, const char *kind, const char *ending, gboolean is_new)
{
  g_autofree char *plain = path_with_ending (video, ending);
  g_autofree char *sibling = find_sibling (video, video_endings);

  return (path_exists (plain) ? !is_new && log_names_sidecar (video, kind, plain) : !sibling)
             ? g_steal_pointer (&plain)
             : g_strconcat (video, ending, NULL);
}

/* The files that only a recording of this name can have made, but for its log. The manifest is the
 * first. */
static GStrv
list_own (const char *path)
{
  static const char *const endings[] = { CHECKSUM_LIST_ENDING, FRAME_SUMS_ENDING, JOURNAL_ENDING,
                                         ".t42", ".srt" };
  char **own = g_new0 (char *, G_N_ELEMENTS (endings) + 2);

  own[0] = manifest_path_for (path);
  for (gsize i = 0; i < G_N_ELEMENTS (endings); i++)
    own[i + 1] = g_strconcat (path, endings[i], NULL);
  return own;
}

char *
file_set_find_captions (const char *video)
{
  return choose_captions (video, FALSE);
}

/* cxtool decode could not tell which of two captures a sound file belongs to. */
gboolean
file_set_check_sound (const FileSet *set, GError **error)
{
  g_autofree char *sibling = find_sibling (set->main->path, raw_endings);

  return !sibling ||
         tool_fail (error, OUTPUT, "%s and %s would share the sound file %s. Give another name.",
                    set->main->path, sibling, set->sidecar);
}

static gboolean
check_not_inputs (const char *path, const char *const *inputs, gsize n_inputs, GError **error)
{
  for (gsize i = 0; i < n_inputs; i++) {
    if (!path_check_not_input (path, inputs[i], error))
      return FALSE;
  }
  return TRUE;
}

/* A run that is killed before its first frame leaves one. */
static gboolean
is_empty (const char *path)
{
  struct stat file;

  return lstat (path, &file) == 0 && S_ISREG (file.st_mode) && file.st_size == 0;
}

/* The main file is created before the sidecar's name is chosen. If two programs start together, at
 * least one therefore sees the other's file. */
static FileSet *
claim (const char *job, const char *path, Sidecar sidecar, gboolean replace,
       const char *const *inputs, gsize n_inputs, GError **error)
{
  g_autoptr (FileSet) set = g_new0 (FileSet, 1);
  g_autofree char *log = log_path_for (path);
  g_auto (GStrv) own = list_own (path);

  set->resumes = !replace && manifest_find_job (path, job) == JOB_UNFINISHED;
  replace |= set->resumes;
  for (char **other = own; *other; other++) {
    if (!check_not_inputs (*other, inputs, n_inputs, error))
      return NULL;
  }
  if (!check_not_inputs (path, inputs, n_inputs, error) ||
      !check_not_inputs (log, inputs, n_inputs, error) ||
      !path_check_output (path, NULL, replace || (job && is_empty (path)), error))
    return NULL;
  set->replaces = replace;
  set->main = output_open (path, replace || (job && is_empty (path)), error);
  if (!set->main)
    return NULL;
  set->job = set->main->is_regular ? g_strdup (job) : NULL;
  if (sidecar != SIDECAR_SOUND && set->main->is_regular) {
    set->teletext = choose_beside (path, "teletext", ".t42", !replace || set->main->is_new);
    set->subtitles = choose_beside (path, "subtitles", ".srt", !replace || set->main->is_new);
  }
  if (sidecar == SIDECAR_NONE || (sidecar == SIDECAR_CAPTIONS && !set->main->is_regular))
    return g_steal_pointer (&set);
  set->sidecar = sidecar == SIDECAR_CAPTIONS ? choose_captions (path, set->main->is_new)
                                             : path_with_ending (path, RAW_SOUND_ENDING);
  if (path_exists (set->sidecar) &&
      !((sidecar != SIDECAR_SOUND || file_set_check_sound (set, error)) &&
        check_not_inputs (set->sidecar, inputs, n_inputs, error) &&
        path_check_output (set->sidecar, NULL, replace, error)))
    return NULL;
  return g_steal_pointer (&set);
}

static char *
numbered (const char *path, const char *mark, int number)
{
  g_autofree char *ending = number > 1
                                ? g_strdup_printf ("%s-%d%s", mark, number, path_ending (path))
                                : g_strconcat (mark, path_ending (path), NULL);

  return path_with_ending (path, ending);
}

static FileSet *
claim_standard_output (GError **error)
{
  Output *output = console_give_up_output (error) ? output_open_standard (error) : NULL;

  return output ? g_memdup2 (&(FileSet){ .main = output }, sizeof (FileSet)) : NULL;
}

FileSet *
file_set_claim (const char *path, Sidecar sidecar, IfTaken if_taken, const char *const *inputs,
                gsize n_inputs, GError **error)
{
  return file_set_claim_for (NULL, path, sidecar, if_taken, inputs, n_inputs, error);
}

char *
file_set_find_finished (const char *job, const char *path, IfTaken if_taken)
{
  for (int number = 1; if_taken != IF_TAKEN_REPLACE; number++) {
    g_autofree char *name = numbered (path, "", number), *captions = choose_captions (name, TRUE);
    const JobState state = manifest_find_job (name, job);

    if (state == JOB_FINISHED)
      return g_steal_pointer (&name);
    if (state == JOB_UNFINISHED || if_taken != IF_TAKEN_NUMBER ||
        (!path_exists (name) && !path_exists (captions)))
      break;
  }
  return NULL;
}

FileSet *
file_set_claim_for (const char *job, const char *path, Sidecar sidecar, IfTaken if_taken,
                    const char *const *inputs, gsize n_inputs, GError **error)
{
  if (g_str_equal (path, "-") && sidecar != SIDECAR_SOUND)
    return claim_standard_output (error);
  if (if_taken != IF_TAKEN_NUMBER)
    return claim (job, path, sidecar, if_taken == IF_TAKEN_REPLACE, inputs, n_inputs, error);
  for (int number = 1;; number++) {
    g_autofree char *name = numbered (path, "", number), *captions = choose_captions (name, TRUE);
    g_autoptr (GError) fault = NULL;
    FileSet *set = claim (job, name, sidecar, FALSE, inputs, n_inputs, &fault);

    if (set)
      return set;
    if (!path_exists (name) && !path_exists (captions)) {
      g_propagate_error (error, g_steal_pointer (&fault));
      return NULL;
    }
  }
}

static gboolean
check_gone (const char *path, int result, GError **error)
{
  return result == 0 || errno == ENOENT ||
         tool_fail (error, OUTPUT, "%s: %s.", path, g_strerror (errno));
}

/* To the first free one of NAME.~1~, NAME.~2~..., as GNU's tools do. */
static int
back_up (const char *path)
{
  for (int number = 1;; number++) {
    g_autofree char *name = g_strdup_printf ("%s.~%d~", path, number);

    if (!path_exists (name))
      return rename (path, name);
  }
}

/* What a recording that was moved or deleted has left may be its only proof. It is deleted only if
 * this job makes it again. */
static gboolean
clear_own (const FileSet *set, GError **error)
{
  g_auto (GStrv) own = list_own (set->main->path);
  g_autoptr (JsonObject) old = manifest_of (set->main->path);
  const gboolean deletes =
      set->replaces || (set->job && g_strcmp0 (report_get_text (old, "job"), set->job) == 0);

  for (char **path = own; *path; path++) {
    if (!check_gone (*path, deletes ? unlink (*path) : back_up (*path), error))
      return FALSE;
  }
  return TRUE;
}

gboolean
file_set_begin (FileSet *set, GError **error)
{
  g_autofree char *log = log_path_for (set->main->path);
  const char *const sidecars[] = { set->sidecar, set->teletext, set->subtitles };

  for (gsize i = 0; set->replaces && i < G_N_ELEMENTS (sidecars); i++) {
    if (sidecars[i] && !check_gone (sidecars[i], unlink (sidecars[i]), error))
      return FALSE;
  }
  if (set->replaces && set->main->is_regular)
    unlink (log);
  return (!set->main->is_regular || clear_own (set, error)) && output_begin (set->main, error);
}

gboolean
file_set_rename (FileSet *set, const char *mark, GError **error)
{
  g_autofree char *wanted = numbered (set->main->path, mark, 1);
  g_autofree char *log = log_path_for (set->main->path), *new_log = NULL;
  g_autoptr (FileSet) place =
      file_set_claim_for (set->job, wanted, SIDECAR_NONE, IF_TAKEN_NUMBER, NULL, 0, error);
  g_auto (GStrv) own = list_own (set->main->path), new_own = NULL;

  if (!place || !file_set_begin (place, error))
    return FALSE;
  if (rename (set->main->path, place->main->path) != 0)
    return tool_fail (error, OUTPUT, "%s: %s.", place->main->path, g_strerror (errno));
  g_free (set->main->path);
  set->main->path = g_strdup (place->main->path);
  new_log = log_path_for (set->main->path);
  (void) rename (log, new_log);
  new_own = list_own (set->main->path);
  for (int i = 0; own[i]; i++)
    (void) rename (own[i], new_own[i]);
  return TRUE;
}

void
file_set_remove (FileSet *set)
{
  g_autofree char *log = log_path_for (set->main->path);
  g_auto (GStrv) own = list_own (set->main->path);

  if (!set->main->is_regular)
    return;
  unlink (set->main->path);
  unlink (log);
  for (char **path = own; *path; path++)
    unlink (*path);
}

void
file_set_free (FileSet *set)
{
  g_clear_pointer (&set->main, output_free);
  g_free (set->sidecar);
  g_free (set->teletext);
  g_free (set->subtitles);
  g_free (set->job);
  g_free (set);
}
