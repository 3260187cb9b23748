/* A recording's sound, from a file, RF or a device, on the source's time line. If it fails, the log
 * gets a note and silence follows. It never ends a recording. */
#pragma once

#include "common/options.h"
#include "sound/rf-sound.h"
#include "sound/sound-file.h"

typedef struct Sound Sound;

/* These take ownership of the source, whose first sample is at the time of --audio-offset. `title`
 * is static, or NULL. With `may_start_apart`, the end of a blank lead-in may correct that time. */
Sound *sound_new_for_file (SoundFile *file, const Options *options, Log *log, const char *title);
Sound *sound_new_for_hifi (RfSound *rf, const Options *options, Log *log, gboolean may_start_apart);
Sound *sound_new_for_tap (RfSound *rf, GstClockTimeDiff offset);

/* From --audio-device, or else from the card. Start it with sound_play_at(). Beside several cards,
 * a device with three channels is a clockgen: its samples are kept as they are, at its own rate and
 * with the head switch. */
Sound *sound_open_device (const Options *options, Log *log, GError **error);
gboolean sound_play_at (Sound *sound, GstClock *clock, GstClockTime base_time, GError **error);

void sound_free (Sound *sound);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Sound, sound_free)

/* The source that --audio-device means, or else the card's, as gst-launch takes it. Call
 * sound_set_up_source() on its pipeline. */
const char *sound_describe_source (const Options *options);
void sound_set_up_source (GstElement *pipeline, const Options *options);

/* The element that receives a device's sound. */
GstElement *sound_get_sink (const Sound *sound);

/* Makes an audioconvert pass the first channels as they are, where it would mix the rest in. */
void sound_pass_channels (GstElement *converter, int n_in, int n_out);

/* Full scale is 1. */
typedef struct {
  int n_channels; /* without a head switch; 0 if there were no samples */
  double peaks[MAX_SOUND_CHANNELS];
  double rms; /* of the loudest channel, without its offset */
} SoundLevels;

/* Of a device's sound in the tenth of a second before `time`, or before its end so far. */
SoundLevels sound_measure (Sound *sound, GstClockTime time);

int sound_rate (const Sound *sound);
int sound_n_channels (const Sound *sound);

/* Of those, how many are sound. A head switch comes after them. */
int sound_n_heard (const Sound *sound);

gint64 sound_sample_at (const Sound *sound, GstClockTime time);

/* For its track; static, or NULL. */
const char *sound_title (const Sound *sound);

/* Whether a file that has the frame at `time` needs a track for it. Sound in the picture's RF may
 * begin late, or never. */
gboolean sound_is_heard (const Sound *sound, GstClockTime time);

/* Call for each frame in turn, before reading the sound that leads up to it. Returns by how much
 * the sound's clock has run ahead of the picture's: add that to the times that are read. */
GstClockTimeDiff sound_follow (Sound *sound, GstClockTime time, GstClockTime length,
                               gboolean is_filler);

/* Interleaved samples, counted from time 0, with silence where there are none. Waits for a device,
 * but not for long. */
void sound_read (Sound *sound, gint64 first, gsize count, gint32 *samples);

/* Stops the sound, and adds the device's drift and losses. Fails if any sound was lost. */
gboolean sound_conclude (Sound *sound, JsonObject *report, GError **error);
