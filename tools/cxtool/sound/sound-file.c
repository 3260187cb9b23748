#include "sound/sound-file.h"

#include "common/paths.h"
#include "common/tool.h"
#include "formats/tbc/files.h"
#include "reader/sound-reader.h"
#include "sound/companions.h"
#include "sound/pcm-file.h"

#include <libavutil/opt.h>
#include <libswresample/swresample.h>
#include <math.h>

#define MIN_SOUND_RATE 4000
#define BLOCK 4096         /* samples that are read at once */
#define MAX_READ_THROUGH 5 /* seconds; it seeks to skip more than this */
#define RATE_UNIT 1000     /* the resampler takes whole rates, so they are given in mHz */

#define SWITCH_CHANNEL 2
#define SWITCH_STEP (G_MAXINT32 / 16) /* in two samples */
#define SWITCH_REST 0.012             /* seconds; less than a field */

struct SoundFile {
  SoundReader *reader; /* or NULL, for a .pcm file */
  PcmFile *pcm;
  Log *log;
  int rate, n_channels;
  double own_rate;
  SwrContext *resampler; /* NULL if the rates are equal */
  gint64 next;           /* the next sample to read, at the file's own rate */
  gboolean has_ended, has_told_end;
  GError *error; /* the first */

  gboolean has_switch;
  ClockFollower *follower; /* or NULL */
  gint32 levels[2];        /* of the switch, in the latest samples */
  double last_switch;

  GArray *window; /* each element is one sample of every channel */
  gint64 window_start;
};

static SwrContext *
make_resampler (const SoundFile *file)
{
  SwrContext *resampler = NULL;
  AVChannelLayout layout;

  av_channel_layout_default (&layout, file->n_channels);
  if (swr_alloc_set_opts2 (&resampler, &layout, AV_SAMPLE_FMT_S32, file->rate * RATE_UNIT, &layout,
                           AV_SAMPLE_FMT_S32, (int) lround (file->own_rate * RATE_UNIT), 0,
                           NULL) < 0 ||
      av_opt_set_int (resampler, "filter_size", 128, 0) < 0 || swr_init (resampler) < 0)
    g_error ("Out of memory");
  return resampler;
}

/* Completes a SoundFile whose reader, rate and channels are set. Frees it on failure. */
static SoundFile *
set_up (SoundFile *file, const char *path, Log *log, GError **error)
{
  file->window = g_array_new (FALSE, FALSE, file->n_channels * sizeof (gint32));
  if (file->own_rate < MIN_SOUND_RATE || file->own_rate > MAX_SOUND_RATE ||
      file->n_channels > MAX_SOUND_CHANNELS) {
    g_set_error (error, TOOL_ERROR, STATUS_FAILED,
                 "%s has %d channels at %.0f Hz. Sound may have up to %d, at %d to %d Hz.", path,
                 file->n_channels, file->own_rate, MAX_SOUND_CHANNELS, MIN_SOUND_RATE,
                 MAX_SOUND_RATE);
    sound_file_free (file);
    return NULL;
  }
  file->log = log;
  file->rate = MAX ((int) lround (file->own_rate), SOUND_RATE);
  file->resampler = file->own_rate != file->rate ? make_resampler (file) : NULL;
  return file;
}

/* The boards' own rates come last, and allow for captures that ended a little apart. */
static double
rate_by_length (const char *path, gint64 length, GstClockTime duration, GError **error)
{
  static const struct {
    double rate, tolerance;
  } rates[] = {
    { 44100, 0.005 }, { 48000, 0.005 }, { 96000, 0.005 }, { 46875, 0.1 }, { 78125, 0.1 }
  };

  for (gsize i = 0; i < G_N_ELEMENTS (rates) && GST_CLOCK_TIME_IS_VALID (duration); i++) {
    if (fabs ((double) length * GST_SECOND / (double) duration / rates[i].rate - 1) <
        rates[i].tolerance) {
      console_news ("%s has %.0f samples a second, by its length against the video's.", path,
                    rates[i].rate);
      return rates[i].rate;
    }
  }
  g_set_error (error, TOOL_ERROR, STATUS_FAILED,
               "%s has no header, and its length against the video's gives no usual rate. Convert "
               "it to WAV or FLAC at its true rate, or give --no-audio.",
               path);
  return 0;
}

SoundFile *
sound_file_open (const char *path, const char *capture, GstClockTime duration, Log *log,
                 GError **error)
{
  SoundFile file = { 0 };

  if (cxav_path_is_tbc (capture) && path_ends_in (path, ".pcm")) {
    file.pcm = pcm_file_open (path, capture, error);
    if (!file.pcm)
      return NULL;
    file.own_rate = pcm_file_rate (file.pcm);
    file.n_channels = PCM_CHANNELS;
  } else {
    const SoundInfo *info;

    file.reader = sound_reader_open (path, error);
    if (!file.reader)
      return NULL;
    info = &file.reader->info;
    file.own_rate = MAX (info->rate, info->capture_rate);
    file.has_switch = info->n_channels == SWITCH_CHANNEL + 1 &&
                      (path_ends_in (path, ".s24") || companion_is_named (path, COMPANION_LINEAR));
    file.n_channels = info->n_channels - file.has_switch;
    if (path_ends_in (path, ".s24"))
      file.own_rate = rate_by_length (path, info->length, duration, error);
    if (file.own_rate == 0) {
      sound_reader_free (file.reader);
      return NULL;
    }
  }
  return set_up (g_memdup2 (&file, sizeof file), path, log, error);
}

SoundFile *
sound_file_open_track (const char *path, int track, Log *log, GError **error)
{
  SoundFile file = { .reader = sound_reader_open_track (path, track, error) };

  if (!file.reader)
    return NULL;
  file.own_rate = file.reader->info.rate;
  file.n_channels = file.reader->info.n_channels;
  return set_up (g_memdup2 (&file, sizeof file), path, log, error);
}

void
sound_file_free (SoundFile *file)
{
  g_clear_pointer (&file->reader, sound_reader_free);
  g_clear_pointer (&file->pcm, pcm_file_free);
  swr_free (&file->resampler);
  g_array_unref (file->window);
  g_clear_error (&file->error);
  g_free (file);
}

gboolean
sound_file_has_switch (const SoundFile *file)
{
  return file->has_switch;
}

void
sound_file_send_switches (SoundFile *file, ClockFollower *follower)
{
  file->follower = follower;
}

int
sound_file_rate (const SoundFile *file)
{
  return file->rate;
}

int
sound_file_n_channels (const SoundFile *file)
{
  return file->n_channels;
}

static gint64
window_end (const SoundFile *file)
{
  return file->window_start + file->window->len;
}

static gpointer
window_at (const SoundFile *file, gint64 sample)
{
  return file->window->data +
         (sample - file->window_start) * g_array_get_element_size (file->window);
}

/* Seeks to a whole second, where both rates have a sample, far enough before `first` for the
 * resampler to settle. */
static void
seek (SoundFile *file, gint64 first)
{
  const gint64 second = MAX (first - BLOCK, 0) / file->rate;

  file->next = llround ((double) second * file->own_rate);
  file->window_start = second * file->rate;
  file->has_ended = FALSE;
  g_array_set_size (file->window, 0);
  if (file->resampler)
    swr_init (file->resampler);
}

static void
append (SoundFile *file, const guint8 *samples, int count)
{
  const gint64 end = window_end (file);
  const guint length = file->window->len;
  int room;

  if (!file->resampler) {
    g_array_append_vals (file->window, samples, count);
    return;
  }
  room = swr_get_out_samples (file->resampler, count);
  g_array_set_size (file->window, length + room);
  count = swr_convert (file->resampler, (guint8 *[]){ window_at (file, end) }, room,
                       samples ? &samples : NULL, count);
  g_array_set_size (file->window, length + MAX (count, 0));
}

static void
note_fault (SoundFile *file, GstClockTime time, Status status, const char *text)
{
  log_note (file->log, time, "%s", text);
  if (!file->error)
    file->error = g_error_new_literal (TOOL_ERROR, status, text);
}

/* The input may be coupled for AC, so an edge is known by its step and not by a level. */
static void
take_out_switch (SoundFile *file, gint32 *samples, gssize count)
{
  for (gssize i = 0; i < count; i++) {
    const gint32 *frame = samples + (SWITCH_CHANNEL + 1) * i, level = frame[SWITCH_CHANNEL];
    const double time = (double) (file->next + i) / file->own_rate;

    if (file->follower && ABS ((gint64) level - file->levels[1]) > SWITCH_STEP &&
        fabs (time - file->last_switch) > SWITCH_REST) {
      clock_follower_add_switch (file->follower, time);
      file->last_switch = time;
    }
    file->levels[1] = file->levels[0];
    file->levels[0] = level;
    memmove (samples + SWITCH_CHANNEL * i, frame, SWITCH_CHANNEL * sizeof *frame);
  }
}

static void
read_block (SoundFile *file, GstClockTime time)
{
  g_autofree guint8 *samples =
      g_malloc_n (BLOCK, (file->n_channels + file->has_switch) * sizeof (gint32));
  g_autoptr (GError) fault = NULL;
  const gssize count =
      file->pcm ? pcm_file_read (file->pcm, file->next, BLOCK, (gint32 *) samples, &fault)
                : sound_reader_read (file->reader, file->next, BLOCK, GST_AUDIO_FORMAT_S32, samples,
                                     &fault);
  g_autofree char *damage = file->reader ? sound_reader_take_damage (file->reader) : NULL;

  if (damage)
    note_fault (file, time, STATUS_DROPPED, damage);
  if (file->has_switch)
    take_out_switch (file, (gint32 *) samples, count);
  if (count > 0)
    append (file, samples, (int) count);
  file->next += MAX (count, 0);
  file->has_ended = count < BLOCK;
  if (!file->has_ended)
    return;
  append (file, NULL, 0);
  if (count >= 0 && file->reader)
    sound_reader_check_end (file->reader, &fault);
  if (fault)
    note_fault (file, time, STATUS_FAILED, fault->message);
}

void
sound_file_read (SoundFile *file, gint64 first, gsize count, gint32 *samples, GstClockTime time)
{
  const gint64 from = MAX (first, 0), last = first + (gint64) count;
  gint64 passed;

  if (last <= from)
    return;
  if (from < file->window_start ||
      (!file->has_ended && from > window_end (file) + (gint64) MAX_READ_THROUGH * file->rate))
    seek (file, from);
  while (window_end (file) < last && !file->has_ended)
    read_block (file, time);
  if (window_end (file) > from) {
    memcpy (samples + (from - first) * file->n_channels, window_at (file, from),
            (MIN (last, window_end (file)) - from) * g_array_get_element_size (file->window));
  } else if (!file->has_told_end) {
    log_note (file->log, time, "the sound file has ended; silence follows");
    file->has_told_end = TRUE;
  }
  /* The next read may overlap this one a little. */
  passed = CLAMP (from - BLOCK - file->window_start, 0, file->window->len);
  g_array_remove_range (file->window, 0, (guint) passed);
  file->window_start += passed;
}

gboolean
sound_file_check (const SoundFile *file, GError **error)
{
  if (file->error)
    g_propagate_error (error, g_error_copy (file->error));
  return !file->error;
}
