#include "record/raw-names.h"

#include "bus/discovery.h"
#include "common/paths.h"
#include "common/tool.h"
#include "record/raw-file.h"
#include "sound/companions.h"

static gboolean
take_format (Options *options, const char *path, GError **error)
{
  const char *format;

  if (!raw_file_is_named (path, &format))
    return tool_fail (error, USAGE, "End the name of raw samples in .u8, .u16 or .flac.");
  if (format && options->format && g_ascii_strcasecmp (format, options->format) != 0)
    return tool_fail (error, USAGE,
                      "The name %s means %s samples. Change it, or leave --format out.", path,
                      format);
  options->format = format ? (char *) format : options->format;
  return TRUE;
}

static char *
address_of (const char *device)
{
  g_autoptr (CxavDeviceInfo) info = cxav_device_find (device, NULL);

  return g_strdup (info ? info->address : device);
}

static gboolean
check_is_another_card (const Options *options, guint index, GError **error)
{
  for (guint i = 0; i < index; i++) {
    g_autofree char *own = address_of (options->device);
    g_autofree char *other = address_of (options->cards[i].device);

    if (g_str_equal (own, other))
      return tool_fail (error, USAGE,
                        "%s and %s are the same card. Give each once; cxtool list shows them.",
                        options->cards[i].device, options->device);
  }
  return TRUE;
}

/* Takes `found`. cxtool decode would put an older recording's sound into the film. */
static gboolean
check_no_stranger (const char *video, char *found, const char *own, GError **error)
{
  g_autofree char *stranger = found;

  return !stranger || (own && path_is_same (stranger, own)) ||
         tool_fail (error, OUTPUT, "%s would be taken for the sound of %s. Give another name.",
                    stranger, video);
}

static gboolean
check_set (const char *video, const char *linear, GError **error)
{
  g_autofree char *hifi = companion_name (video, "hifi", path_ending (video));

  return check_no_stranger (video, companion_find (video, COMPANION_HIFI), hifi, error) &&
         check_no_stranger (video, companion_find (video, COMPANION_LINEAR), linear, error) &&
         check_no_stranger (video, path_find_with_ending (video, RAW_SOUND_ENDING), NULL, error);
}

static FileSet *
claim (const Options *options, const char *path, Sidecar sidecar, GError **error)
{
  g_autofree const char **inputs = g_new (const char *, (gsize) 2 * options->n_cards);

  for (gsize i = 0; i < options->n_cards; i++) {
    inputs[2 * i] = options->cards[i].device;
    inputs[2 * i + 1] = options->cards[i].board;
  }
  return file_set_claim (path, sidecar, options->force ? IF_TAKEN_REPLACE : IF_TAKEN_FAIL, inputs,
                         (gsize) 2 * options->n_cards, error);
}

static FileSet *
claim_first_of_set (const Options *options, const char *video, GError **error)
{
  g_autofree char *linear = companion_name (video, "linear", ".flac");
  FileSet *files =
      check_set (video, linear, error) && path_check_output (linear, NULL, options->force, error)
          ? claim (options, video, SIDECAR_NONE, error)
          : NULL;

  if (files)
    files->sidecar = g_steal_pointer (&linear);
  return files;
}

FileSet *
raw_names_claim (Options *options, const char *path, guint index, const char *word, GError **error)
{
  g_autofree char *video = NULL, *own = NULL;

  if (!take_format (options, path, error) || !check_is_another_card (options, index, error))
    return NULL;
  if (options->n_cards == 1)
    return claim (options, path, SIDECAR_SOUND, error);
  video = companion_name_video (path);
  if (index == 0)
    return claim_first_of_set (options, video, error);
  own = companion_name (video, word, path_ending (video));
  return claim (options, own, SIDECAR_NONE, error);
}
