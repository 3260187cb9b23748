#include "sound/companions.h"

#include "common/paths.h"

#include <string.h>

#define FLAGS (G_REGEX_CASELESS | G_REGEX_RAW)
#define WORD(words) "(^|[-_])(" words ")(?=$|[-_])"
#define VIDEO WORD ("(rf[-_])?video([-_]rf)?")
#define SAMPLING WORD ("[0-9.]+(msps|sps|mhz|khz|hz|-?bit|ch)|le")

/* Of two files the one with the earlier ending counts, as the later may have been made from it. */
static const struct {
  const char *words;
  const char *endings[12];
} kinds[] = {
  [COMPANION_HIFI] = { WORD ("(rf[-_])?hifi([-_]rf)?|rf[-_]audio"),
                       { ".u8", ".r8", ".s8", ".u16", ".r16", ".s16", ".raw", ".lds", ".ldf",
                         ".flac", ".wav" } },
  [COMPANION_LINEAR] = { WORD ("linear([-_]audio)?"), { ".flac", ".wav", ".s24" } },
};

static char *
replace (const char *text, const char *pattern, const char *by)
{
  g_autoptr (GRegex) regex = g_regex_new (pattern, FLAGS, 0, NULL);

  return g_regex_replace_literal (regex, text, -1, 0, by, 0, NULL);
}

/* What the names of one capture's files share. NULL if this one lacks the `words`. */
static char *
shared_part (const char *path, const char *words)
{
  g_autofree char *base = g_path_get_basename (path), *stem = path_with_ending (base, "");
  g_autofree char *plain = replace (stem, SAMPLING, "");
  g_autofree char *last = g_strdup_printf ("%s(?!.*%s)", words, words);

  return g_regex_match_simple (words, plain, FLAGS, 0) ? replace (plain, last, "/") : NULL;
}

gboolean
companion_is_named (const char *path, Companion kind)
{
  g_autofree char *shared = shared_part (path, kinds[kind].words);

  return shared != NULL;
}

/* -1 if the file is no companion. */
static int
rank_of (const char *name, const char *wanted, Companion kind)
{
  for (int i = 0; kinds[kind].endings[i]; i++) {
    g_autofree char *shared =
        path_ends_in (name, kinds[kind].endings[i]) ? shared_part (name, kinds[kind].words) : NULL;

    if (g_strcmp0 (shared, wanted) == 0)
      return i;
  }
  return -1;
}

char *
companion_find (const char *capture, Companion kind)
{
  g_autofree char *wanted = shared_part (capture, VIDEO), *folder = g_path_get_dirname (capture);
  g_autoptr (GDir) listing = wanted ? g_dir_open (folder, 0, NULL) : NULL;
  g_autofree char *best = NULL;
  int best_rank = G_MAXINT;

  for (const char *name; listing && (name = g_dir_read_name (listing));) {
    const int rank = rank_of (name, wanted, kind);

    if (rank >= 0 && (rank < best_rank || (rank == best_rank && g_strcmp0 (name, best) < 0))) {
      g_free (best);
      best = g_strdup (name);
      best_rank = rank;
    }
  }
  return best && strchr (capture, '/') ? g_build_filename (folder, best, NULL)
                                       : g_steal_pointer (&best);
}

char *
companion_name_video (const char *path)
{
  g_autofree char *shared = shared_part (path, VIDEO);
  g_autofree char *ending = g_strconcat ("-video", path_ending (path), NULL);

  return shared && g_str_has_suffix (shared, "/") ? g_strdup (path)
                                                  : path_with_ending (path, ending);
}

char *
companion_name (const char *capture, const char *word, const char *ending)
{
  g_autofree char *shared = shared_part (capture, VIDEO);
  const char *slash = strrchr (capture, '/');
  const int length = (int) strlen (shared) - 1;

  return g_strdup_printf ("%.*s%.*s%s%s%s", slash ? (int) (slash + 1 - capture) : 0, capture,
                          length, shared, length > 0 ? "-" : "", word, ending);
}
