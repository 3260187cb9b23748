#include "record/blank-watch.h"

#include "movie/frames.h"

#include <math.h>

/* The picture is read in tiles, within a border that holds blanking and the head switch. */
#define COLUMNS 24
#define ROWS 18
#define N_TILES (COLUMNS * ROWS)
#define BORDER 24 /* pixels and rows */
#define STEP 2

/* In 8-bit codes of luma. Black is 16, or 32 where set-up was not removed. */
#define MAX_BLACK 38
#define MAX_SPREAD 4
#define MAX_CHANGE 3
#define LETTERED_SHARE 0.1 /* of the tiles, for a deck's own display */
#define CHANGED_SHARE 0.01 /* for its counter */

#define SILENCE 0.005     /* rms; -46 dB is above the hiss of a blank linear track */
#define PROGRAMME_SWING 2 /* a stopped deck's hum and hiss vary by less */

struct BlankWatch {
  gboolean had_picture;   /* black counts */
  gboolean had_programme; /* more than silent black */
  GstClockTime length;
  float tiles[N_TILES]; /* as the picture was when it last changed */
  double quietest, loudest;
};

BlankWatch *
blank_watch_new (void)
{
  return g_new0 (BlankWatch, 1);
}

void
blank_watch_free (BlankWatch *watch)
{
  g_free (watch);
}

static float
mean_of (const GstVideoFrame *frame, gsize left, gsize top, gsize width, gsize height)
{
  const gboolean is_deep = GST_VIDEO_FRAME_COMP_DEPTH (frame, 0) > 8;
  int sum = 0, count = 0;

  for (gsize row = top; row < top + height; row += STEP) {
    for (gsize x = left; x < left + width; x += STEP, count++) {
      const guint8 *at = GST_VIDEO_FRAME_COMP_DATA (frame, 0) +
                         row * GST_VIDEO_FRAME_COMP_STRIDE (frame, 0) +
                         x * GST_VIDEO_FRAME_COMP_PSTRIDE (frame, 0);

      sum += is_deep ? GST_READ_UINT16_LE (at) : *at << 2;
    }
  }
  return (float) sum / (float) MAX (4 * count, 1);
}

static gboolean
read_tiles (GstSample *sample, float tiles[N_TILES])
{
  GstVideoFrame frame;
  GstVideoInfo info;
  gsize width, height;

  if (!gst_video_info_from_caps (&info, gst_sample_get_caps (sample)) ||
      !gst_video_frame_map (&frame, &info, gst_sample_get_buffer (sample), GST_MAP_READ))
    return FALSE;
  width = MAX (info.width - 2 * BORDER, 0) / COLUMNS;
  height = MAX (info.height - 2 * BORDER, 0) / ROWS;
  for (gsize i = 0; i < (gsize) N_TILES; i++)
    tiles[i] = mean_of (&frame, BORDER + i % COLUMNS * width, BORDER + i / COLUMNS * height, width,
                        height);
  gst_video_frame_unmap (&frame);
  return TRUE;
}

static gboolean
is_black (const float tiles[N_TILES])
{
  for (int level = 0; level + MAX_SPREAD <= MAX_BLACK; level++) {
    int count = 0;

    for (int i = 0; i < N_TILES; i++)
      count += tiles[i] >= (float) level && tiles[i] <= (float) (level + MAX_SPREAD);
    if (count > (1 - LETTERED_SHARE) * N_TILES)
      return TRUE;
  }
  return FALSE;
}

static gboolean
has_changed (BlankWatch *watch, const float tiles[N_TILES])
{
  int count = 0;

  for (int i = 0; i < N_TILES; i++)
    count += fabsf (tiles[i] - watch->tiles[i]) > MAX_CHANGE;
  if (count <= CHANGED_SHARE * N_TILES)
    return FALSE;
  memcpy (watch->tiles, tiles, sizeof watch->tiles);
  return TRUE;
}

static gboolean
hears_programme (BlankWatch *watch, const SoundLevels *sound)
{
  const double rms = MAX (sound ? sound->rms : 0, SILENCE);

  watch->quietest = watch->length > 0 ? MIN (watch->quietest, rms) : rms;
  watch->loudest = watch->length > 0 ? MAX (watch->loudest, rms) : rms;
  return watch->loudest > PROGRAMME_SWING * watch->quietest;
}

/* What a tape starts with is not its end. */
GstClockTime
blank_watch_put (BlankWatch *watch, GstSample *frame, const SoundLevels *sound)
{
  const GstBuffer *buffer = gst_sample_get_buffer (frame);
  gboolean is_blank;
  float tiles[N_TILES];

  if (frames_is_blank (frame)) {
    is_blank = watch->had_picture && (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP) ||
                                      !hears_programme (watch, sound));
  } else {
    const gboolean is_empty =
        read_tiles (frame, tiles) && is_black (tiles) && sound && sound->rms < SILENCE;

    watch->had_picture = TRUE;
    watch->had_programme |= !is_empty;
    is_blank = is_empty && watch->had_programme && !has_changed (watch, tiles);
  }
  watch->length = is_blank ? watch->length + GST_BUFFER_DURATION (buffer) : 0;
  return watch->length;
}
