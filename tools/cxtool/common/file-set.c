#include "common/file-set.h"

#include "common/log.h"
#include "common/paths.h"
#include "common/tool.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

/* Two files with these endings and the same stem would have the same sidecar name. */
static const char *const captioned_endings[] = { ".mkv", ".mp4", NULL };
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
  const gboolean is_plain = !path_exists (full) && (!sibling || path_exists (siblings_own) ||
                                                    (!is_new && log_names_captions (video, plain)));

  return is_plain ? g_steal_pointer (&plain) : g_steal_pointer (&full);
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

/* The main file is created before the sidecar's name is chosen. If two programs start together, at
 * least one therefore sees the other's file. */
static FileSet *
claim (const char *path, Sidecar sidecar, gboolean replace, const char *const *inputs,
       gsize n_inputs, GError **error)
{
  g_autoptr (FileSet) set = g_new0 (FileSet, 1);
  g_autofree char *log = log_path_for (path);

  if (!check_not_inputs (path, inputs, n_inputs, error) ||
      !check_not_inputs (log, inputs, n_inputs, error) ||
      !path_check_output (path, NULL, replace, error))
    return NULL;
  set->replaces = replace;
  set->main = output_open (path, replace, error);
  if (!set->main)
    return NULL;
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

FileSet *
file_set_claim (const char *path, Sidecar sidecar, IfTaken if_taken, const char *const *inputs,
                gsize n_inputs, GError **error)
{
  if (if_taken != IF_TAKEN_NUMBER)
    return claim (path, sidecar, if_taken == IF_TAKEN_REPLACE, inputs, n_inputs, error);
  for (int number = 1;; number++) {
    g_autofree char *name = numbered (path, "", number), *captions = choose_captions (name, TRUE);
    g_autoptr (GError) fault = NULL;
    FileSet *set = claim (name, sidecar, FALSE, inputs, n_inputs, &fault);

    if (set)
      return set;
    if (!path_exists (name) && !path_exists (captions)) {
      g_propagate_error (error, g_steal_pointer (&fault));
      return NULL;
    }
  }
}

gboolean
file_set_begin (FileSet *set, GError **error)
{
  g_autofree char *log = log_path_for (set->main->path);

  if (set->replaces && set->sidecar && unlink (set->sidecar) != 0 && errno != ENOENT)
    return tool_fail (error, OUTPUT, "%s: %s.", set->sidecar, g_strerror (errno));
  if (set->replaces && set->main->is_regular)
    unlink (log);
  return output_begin (set->main, error);
}

gboolean
file_set_rename (FileSet *set, const char *mark, GError **error)
{
  g_autofree char *wanted = numbered (set->main->path, mark, 1);
  g_autofree char *log = log_path_for (set->main->path), *new_log = NULL;
  g_autoptr (FileSet) place =
      file_set_claim (wanted, SIDECAR_NONE, IF_TAKEN_NUMBER, NULL, 0, error);

  if (!place)
    return FALSE;
  if (rename (set->main->path, place->main->path) != 0)
    return tool_fail (error, OUTPUT, "%s: %s.", place->main->path, g_strerror (errno));
  place->main->has_begun = TRUE;
  g_free (set->main->path);
  set->main->path = g_strdup (place->main->path);
  new_log = log_path_for (set->main->path);
  (void) rename (log, new_log);
  return TRUE;
}

void
file_set_remove (FileSet *set)
{
  g_autofree char *log = log_path_for (set->main->path);

  unlink (set->main->path);
  unlink (log);
}

void
file_set_free (FileSet *set)
{
  g_clear_pointer (&set->main, output_free);
  g_free (set->sidecar);
  g_free (set);
}
