#include "movie/salvage.h"

#include "common/checksum.h"
#include "movie/picture-reader.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define STOPPED_ENDING ".stopped"
#define RECORD_SIZE 16 /* hex digits */

struct Salvage {
  char *stopped;
  Output *journal;    /* or NULL */
  PictureReader *old; /* these two are NULL once used up */
  FILE *old_journal;
};

static char *
stopped_path (const FileSet *files)
{
  return g_strconcat (files->main->path, STOPPED_ENDING, NULL);
}

static char *
journal_path (const char *video)
{
  return g_strconcat (video, JOURNAL_ENDING, NULL);
}

static gint64
size_of (const char *path)
{
  struct stat file;

  return lstat (path, &file) == 0 && S_ISREG (file.st_mode) ? file.st_size : -1;
}

/* If a run was stopped while it caught up, the file before it is still the longer. */
void
salvage_set_aside (FileSet *files)
{
  g_autofree char *stopped = stopped_path (files), *old_journal = journal_path (stopped);
  g_autofree char *journal = journal_path (files->main->path);

  if (files->resumes && size_of (journal) > MAX (size_of (old_journal), 0) &&
      size_of (files->main->path) > 0 && output_move_away (files->main, stopped))
    (void) rename (journal, old_journal);
}

static void
remove_stopped (const char *stopped)
{
  g_autofree char *old_journal = journal_path (stopped);

  /* The journal shows that the file is ours. */
  if (unlink (old_journal) == 0)
    unlink (stopped);
}

static void
close_old (Salvage *salvage)
{
  g_clear_pointer (&salvage->old, picture_reader_free);
  if (salvage->old_journal)
    (void) fclose (g_steal_pointer (&salvage->old_journal));
}

static gboolean
is_same_codec (const AVCodecParameters *a, const AVCodecParameters *b)
{
  return a->codec_id == b->codec_id &&
         (b->extradata_size == 0 || (a->extradata_size >= b->extradata_size &&
                                     memcmp (a->extradata, b->extradata, b->extradata_size) == 0));
}

Salvage *
salvage_new (const FileSet *files, const AVCodecParameters *codec)
{
  Salvage *salvage = g_new0 (Salvage, 1);
  g_autofree char *journal = journal_path (files->main->path), *old_journal = NULL;

  salvage->stopped = stopped_path (files);
  salvage->journal = output_open (journal, FALSE, NULL);
  if (salvage->journal)
    output_begin (salvage->journal, NULL);
  old_journal = journal_path (salvage->stopped);
  if (files->resumes && size_of (old_journal) > 0) {
    salvage->old_journal = fopen (old_journal, "re");
    salvage->old = picture_reader_open (salvage->stopped, NULL);
  }
  if (!salvage->old_journal || !salvage->old ||
      !is_same_codec (salvage->old->stream->codecpar, codec)) {
    close_old (salvage);
    remove_stopped (salvage->stopped);
  }
  return salvage;
}

gboolean
salvage_has_more (const Salvage *salvage)
{
  return salvage->old != NULL;
}

static char *
make_record (PictureSum sum, const AVPacket *packet)
{
  g_autoptr (Checksum) checksum = checksum_new ();

  checksum_put (checksum, sum.md5, sizeof sum.md5);
  checksum_put (checksum, packet->data, packet->size);
  return checksum_get (checksum);
}

AVPacket *
salvage_take (Salvage *salvage, PictureSum sum)
{
  g_autoptr (AVPacket) packet = av_packet_alloc ();
  g_autofree char *wanted = NULL;
  char record[RECORD_SIZE];
  int result;

  while ((result = av_read_frame (salvage->old->format, packet)) >= 0 &&
         packet->stream_index != salvage->old->stream->index)
    av_packet_unref (packet);
  if (result >= 0 && fread (record, RECORD_SIZE, 1, salvage->old_journal) == 1)
    wanted = make_record (sum, packet);
  if (wanted && memcmp (record, wanted, RECORD_SIZE) == 0)
    return g_steal_pointer (&packet);
  close_old (salvage);
  remove_stopped (salvage->stopped);
  return NULL;
}

void
salvage_note (Salvage *salvage, PictureSum sum, const AVPacket *packet)
{
  g_autofree char *record = make_record (sum, packet);

  if (salvage->journal && !output_write (salvage->journal, record, RECORD_SIZE, NULL))
    g_clear_pointer (&salvage->journal, output_free);
}

void
salvage_free (Salvage *salvage)
{
  close_old (salvage);
  g_clear_pointer (&salvage->journal, output_free);
  g_free (salvage->stopped);
  g_free (salvage);
}

void
salvage_forget (const FileSet *files)
{
  g_autofree char *stopped = stopped_path (files), *journal = journal_path (files->main->path);

  unlink (journal);
  remove_stopped (stopped);
}
