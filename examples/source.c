#include "source.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEAD 12

/* Formats that the parser takes pass untouched. */
#define PLAIN " ! audioconvert dithering=none ! audio/x-raw, format={S16LE,S8,U8,F32LE}"

/* tee() copies from one pipe to another, and leaves the first as it was. */
static void
peek (int fd, char head[HEAD])
{
  int copy[2];

  if (pread (fd, head, HEAD, 0) >= 0 || pipe2 (copy, O_CLOEXEC) != 0)
    return;
  if (tee (fd, copy[1], HEAD, 0) > 0 && read (copy[0], head, HEAD) < 0)
    head[0] = '\0';
  close (copy[0]);
  close (copy[1]);
}

const char *
source_unpacker (int fd, const char *name)
{
  g_autofree char *lower = g_ascii_strdown (name, -1);
  char head[HEAD] = { 0 };
  struct stat file;

  peek (fd, head);
  if (memcmp (head, "fLaC", 4) == 0)
    return " ! flacparse ! flacdec" PLAIN;
  if (memcmp (head, "OggS", 4) == 0)
    return " ! oggdemux ! flacparse ! flacdec" PLAIN;
  /* A WAV header's length wraps round at 4 GB. */
  if (memcmp (head, "RIFF", 4) == 0 && memcmp (head + 8, "WAVE", 4) == 0 &&
      (fstat (fd, &file) != 0 || !S_ISREG (file.st_mode) || file.st_size > G_MAXUINT32))
    return " ! wavparse ignore-length=true" PLAIN;
  if (memcmp (head + 8, "WAVE", 4) == 0)
    return " ! wavparse" PLAIN;
  if (g_str_has_suffix (lower, ".csv") || g_str_has_suffix (lower, ".tsv"))
    return " ! cxcsvparse";
  return "";
}

gboolean
source_is_tbc (const char *name)
{
  g_autofree char *lower = g_ascii_strdown (name, -1);

  return g_str_has_suffix (lower, ".tbc");
}
