#include "decode/outputs.h"

#include "common/checksum.h"
#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "decode/batch.h"
#include "decode/master.h"
#include "decode/soundtrack.h"
#include "formats/tbc/files.h"
#include "movie/encoder.h"

static char *
default_output (const char *capture, const Target *target, const Options *options)
{
  g_autofree char *name = !capture                     ? g_strdup ("test-signal")
                          : g_str_equal (capture, "-") ? g_strdup ("capture")
                                                       : g_path_get_basename (capture);
  g_autofree char *ending = options->part > 0
                                ? g_strdup_printf (".part%05u%s", options->part, target->ending)
                                : g_strdup (target->ending);

  return path_with_ending (name, ending);
}

static gboolean
is_for_one_file (const char *name)
{
  return cxav_path_is_tbc (name) || soundtrack_is_named (name);
}

/* cxtool decode *.mkv would copy the first master over the others. */
static gboolean
check_not_another_master (const char *master, const char *name, GError **error)
{
  g_autoptr (JsonObject) manifest = manifest_of (name);
  g_autofree char *fingerprint = checksum_fingerprint (master);

  return !path_ends_in (name, path_ending (master)) || !master_is_video (name) ||
         path_is_same (master, name) ||
         g_strcmp0 (report_get_text (report_get_object (manifest, "source"), "fingerprint"),
                    fingerprint) == 0 ||
         tool_fail (error, OUTPUT,
                    "%s exists, and is no copy of %s. Give one master at a time, and another name.",
                    name, master);
}

gboolean
outputs_check_names (const Job *job, GError **error)
{
  for (char **name = job->names; *name; name++) {
    for (char **other = job->names; other < name; other++) {
      if (path_is_same (*name, *other))
        return tool_fail (error, USAGE, "%s cannot be two files. Give another name.", *name);
    }
    if (is_for_one_file (*name) && !job->options->target && (job->names[1] || job->is_master))
      return tool_fail (error, USAGE, "%s needs a run of its own, from a capture.", *name);
    if (job->is_master && !check_not_another_master (job->capture, *name, error))
      return FALSE;
  }
  return TRUE;
}

void
outputs_clear (Outputs *outputs)
{
  g_free (outputs->first);
  for (int i = 0; i < outputs->count; i++) {
    g_free (outputs->paths[i]);
    g_clear_pointer (&outputs->all[i].files, file_set_free);
  }
}

gboolean
outputs_choose (Outputs *outputs, const Job *job, GError **error)
{
  do {
    const char *name = job->names[outputs->count];
    const Target *target = target_choose (job->options,
                                          name             ? name
                                          : job->is_master ? "web.mp4"
                                                           : "",
                                          error);

    if (!target || !encoder_check_target (target, error))
      return FALSE;
    if (job->options->part > 0 && (target->finish == FINISH_NEVER || g_strcmp0 (name, "-") == 0))
      return tool_fail (error, USAGE, "A part must be a file in Matroska, MOV or MP4.");
    outputs->all[outputs->count].target = target;
    outputs->paths[outputs->count++] =
        name ? g_strdup (name) : default_output (job->capture, target, job->options);
  } while (job->names[0] && job->names[outputs->count]);
  return TRUE;
}

/* A part never gets a numbered name, since a wildcard would then give both files to cxtool join. */
IfTaken
outputs_if_taken (const Job *job)
{
  return !job->names[0] && job->options->part == 0 ? IF_TAKEN_NUMBER
         : job->options->force                     ? IF_TAKEN_REPLACE
                                                   : IF_TAKEN_FAIL;
}

/* --force makes a file again that has a numbered name, too. */
static gboolean
claim_output (Destination *output, const char *path, Job *job, JsonObject *manifest,
              char *const sounds[MAX_SOUNDS], GError **error)
{
  const char *const inputs[] = { job->capture, sounds[0], sounds[1] };
  const IfTaken if_taken = outputs_if_taken (job);
  g_autofree char *name = manifest_job (manifest, output->target->name);
  g_autofree char *finished =
      job->options->force ? file_set_find_finished (name, path, if_taken) : NULL;

  if (!job->options->force &&
      batch_skip (manifest, output->target->name, path, if_taken, job->report, &job->earlier))
    return TRUE;
  output->files = file_set_claim_for (
      name, finished ? finished : path, target_sidecar (output->target),
      finished ? IF_TAKEN_REPLACE : if_taken, inputs, G_N_ELEMENTS (inputs), error);
  return output->files != NULL;
}

gboolean
outputs_claim (Outputs *outputs, Job *job, JsonObject *manifest, char *const sounds[MAX_SOUNDS],
               GError **error)
{
  for (int i = 0; i < outputs->count; i++) {
    if (!claim_output (&outputs->all[i], outputs->paths[i], job, manifest, sounds, error))
      return FALSE;
    if (!outputs->first && outputs->all[i].files)
      outputs->first = g_strdup (outputs->all[i].files->main->path);
  }
  return TRUE;
}

Movie *
outputs_to_movie (MoviePlan *plan, Outputs *outputs)
{
  Movie *movie = NULL;

  for (Destination *output = outputs->all; output < outputs->all + outputs->count; output++) {
    if (output->files && movie) {
      movie_add_destination (movie, *output);
    } else if (output->files) {
      plan->target = output->target;
      movie = movie_new (plan, output->files);
    }
    output->files = NULL;
  }
  return movie;
}
