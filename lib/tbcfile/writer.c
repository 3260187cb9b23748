#include "tbcfile/writer.h"

#include "tbcfile/phase.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

enum {
  SAMPLES,
  JSON,
  CHROMA,
  N_FILES
};

struct CxavTbcWriter {
  const CxavStandard *standard;
  char *paths[N_FILES];
  int fds[N_FILES];
  int n_grids;
  gint64 n_fields;
  gint64 listed; /* bytes of JSON up to the end of the last field */
  CxavTbcPhase phase;
  guint16 *grids;
};

gboolean
cxav_tbc_writer_takes (const CxavStandard *standard)
{
  return standard->norm == CXAV_NORM_NTSC || standard->norm == CXAV_NORM_NTSC_JP ||
         standard->norm == CXAV_NORM_PAL || standard->norm == CXAV_NORM_PAL_M;
}

char *
cxav_tbc_chroma_path (const char *path)
{
  const gsize length = strlen (path);
  const gsize stem =
      length >= 4 && g_ascii_strcasecmp (path + length - 4, ".tbc") == 0 ? length - 4 : length;

  return g_strdup_printf ("%.*s_chroma%s", (int) stem, path, path + stem);
}

static gboolean
fail_on (const char *path, GError **error)
{
  const int code = errno;

  g_set_error (error, G_FILE_ERROR, g_file_error_from_errno (code), "Could not write %s: %s.%s",
               path, g_strerror (code),
               code == EEXIST ? " Give another location, or set overwrite." : "");
  return FALSE;
}

/* An old chroma file would be read along with a new composite one, so it counts as part of the
 * file. */
static gboolean
open_files (CxavTbcWriter *writer, gboolean overwrite, GError **error)
{
  for (int i = 0; i < N_FILES && !overwrite; i++) {
    if (g_file_test (writer->paths[i], G_FILE_TEST_EXISTS)) {
      errno = EEXIST;
      return fail_on (writer->paths[i], error);
    }
  }
  for (int i = 0; i <= writer->n_grids; i++) {
    writer->fds[i] = open (writer->paths[i],
                           O_WRONLY | O_CREAT | O_CLOEXEC | (overwrite ? O_TRUNC : O_EXCL), 0666);
    if (writer->fds[i] < 0)
      return fail_on (writer->paths[i], error);
  }
  return writer->n_grids == 2 || unlink (writer->paths[CHROMA]) == 0 || errno == ENOENT ||
         fail_on (writer->paths[CHROMA], error);
}

CxavTbcWriter *
cxav_tbc_writer_new (const char *path, const CxavStandard *standard, gboolean has_chroma,
                     gboolean overwrite, GError **error)
{
  CxavTbcWriter *writer = g_new (CxavTbcWriter, 1);

  *writer = (CxavTbcWriter){ standard,
                             { g_strdup (path), g_strconcat (path, ".json", NULL),
                               cxav_tbc_chroma_path (path) },
                             { -1, -1, -1 },
                             .n_grids = 1 + !!has_chroma,
                             .grids = g_new (guint16, 2 * cxav_grid_samples (standard)) };
  if (!open_files (writer, overwrite, error))
    g_clear_pointer (&writer, cxav_tbc_writer_free);
  return writer;
}

void
cxav_tbc_writer_free (CxavTbcWriter *writer)
{
  for (int i = 0; i < N_FILES; i++) {
    if (writer->fds[i] >= 0)
      close (writer->fds[i]);
    g_free (writer->paths[i]);
  }
  g_free (writer->grids);
  g_free (writer);
}

static gboolean
write_at (const CxavTbcWriter *writer, int file, gconstpointer data, gsize size, gint64 offset,
          GError **error)
{
  for (gsize done = 0; done < size;) {
    const gssize written =
        pwrite (writer->fds[file], (const char *) data + done, size - done, offset + (gint64) done);

    if (written < 0 && errno != EINTR)
      return fail_on (writer->paths[file], error);
    done += MAX (written, 0);
  }
  return TRUE;
}

/* The windows of burst and picture are those that ld-decode gives for the same place of 0H. */
static void
append_parameters (GString *text, const CxavStandard *standard, gint64 n_fields)
{
  const gboolean is_625 = standard->raster->lines == 625;
  char rate[G_ASCII_DTOSTR_BUF_SIZE];

  g_string_append_printf (
      text,
      "\n],\"videoParameters\":{\"system\":\"%s\",\"numberOfSequentialFields\":%" G_GINT64_FORMAT
      ",\"fieldWidth\":%d,\"fieldHeight\":%d,\"sampleRate\":%s,\"black16bIre\":%ld,\"white16bIre\":"
      "%d,\"blanking16bIre\":%d,"
      "\"colourBurstStart\":%d,\"colourBurstEnd\":%d,\"activeVideoStart\":%d,\"activeVideoEnd\":%d}"
      "}\n",
      standard->colour == CXAV_COLOUR_NTSC ? "NTSC" : standard->name, n_fields, standard->tbc_width,
      standard->raster->field_rows,
      g_ascii_formatd (rate, sizeof rate, "%.3f",
                       round (4000 * cxav_standard_subcarrier_hz (standard)) / 1000),
      lround (standard->tbc_blanking +
              standard->setup * (standard->tbc_white - standard->tbc_blanking)),
      standard->tbc_white, standard->tbc_blanking, is_625 ? 98 : 74, is_625 ? 138 : 110,
      is_625 ? 185 : 134, is_625 ? 1107 : standard->tbc_width - 16);
}

/* The new field replaces the ending, which follows it again. The room is claimed first, so that a
 * full disk leaves the old ending. */
static gboolean
list_field (CxavTbcWriter *writer, gboolean is_first, gboolean is_filler, GError **error)
{
  g_autoptr (GString) text = g_string_new (writer->n_fields == 0 ? "{\"fields\":[" : ",");
  gsize field_size;
  gint64 end = lseek (writer->fds[JSON], 0, SEEK_END);
  g_autofree char *blanks = NULL;

  g_string_append_printf (text,
                          "\n{\"seqNo\":%" G_GINT64_FORMAT
                          ",\"isFirstField\":%s,\"fieldPhaseID\":%d,\"syncConf\":%d%s}",
                          writer->n_fields + 1, is_first ? "true" : "false", writer->phase.id,
                          is_filler ? 0 : 100, is_filler ? ",\"pad\":true" : "");
  field_size = text->len;
  append_parameters (text, writer->standard, writer->n_fields + 1);
  blanks = g_strnfill (writer->listed + text->len - end, ' ');
  if (!write_at (writer, JSON, blanks, strlen (blanks), end, error) ||
      !write_at (writer, JSON, text->str, text->len, writer->listed, error))
    return FALSE;
  writer->listed += (gint64) field_size;
  writer->n_fields++;
  return TRUE;
}

gboolean
cxav_tbc_writer_add (CxavTbcWriter *writer, gconstpointer grids, const CxavGridLayout *layout,
                     gboolean is_filler, GError **error)
{
  const gsize count = cxav_grid_samples (writer->standard),
              size = cxav_grid_bytes (writer->standard);
  const gint64 offset = writer->n_fields * (gint64) size;

  cxav_tbc_conform (&writer->phase, writer->standard, writer->grids, grids, writer->n_grids,
                    layout);
  return write_at (writer, SAMPLES, writer->grids, size, offset, error) &&
         (writer->n_grids == 1 ||
          write_at (writer, CHROMA, writer->grids + count, size, offset, error)) &&
         list_field (writer, layout->first_field, is_filler, error);
}

gboolean
cxav_tbc_writer_sync (CxavTbcWriter *writer, GError **error)
{
  for (int i = 0; i <= writer->n_grids; i++) {
    if (fdatasync (writer->fds[i]) != 0 && errno != EINVAL) /* a device cannot */
      return fail_on (writer->paths[i], error);
  }
  return TRUE;
}

gboolean
cxav_tbc_writer_spoils_colour (const CxavTbcWriter *writer)
{
  return writer->phase.is_free_running;
}
