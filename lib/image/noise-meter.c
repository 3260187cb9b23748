#include "image/noise-meter.h"

#include "dsp/series.h"

#include <string.h>

#define N_WINDOWS (CXAV_METER_ROWS * CXAV_METER_COLUMNS)
#define STILL_SHARE 0.25
/* That quantile over the mean, for noise alone: of a window's power, and of one squared value. */
#define POWER_QUANTILE 0.78f
#define SQUARE_QUANTILE 0.1015f
#define BEND_GAIN 6 /* of a second difference, on the power of noise */

#define ROW_LIKENESS 1.5f /* combs and scalers hide so much of the noise between rows */
#define ALL_CHANGED 3     /* times what the rows show: a cut, or motion everywhere */
#define MAX_NOISE (0.07f * (219 << (CXAV_LEVEL_BITS - 8))) /* rms; more is taken for picture */

/* Noise is unrelated from row to row, and moving texture is not. Between these correlations, what
 * changes goes from all noise to none. */
#define NOISE_CORRELATION 0.1f
#define TEXTURE_CORRELATION 0.3f

typedef struct {
  float power, low_power;
  float covariance; /* of rows that are `row_step` apart */
} Bends;

G_STATIC_ASSERT (N_WINDOWS <= CXAV_MAX_RANKED);

static inline int
level_at (const CxavChangedField *field, gssize index)
{
  return field->means[index] + field->changes[index];
}

/* The power of the second difference down the rows. */
static float
measure_down (const CxavChangedField *field, gssize corner, gssize step)
{
  const int count = (CXAV_CHANGE_ROWS + 1) / 2 * CXAV_CHANGE_COLUMNS;
  float sum = 0;

  for (int y = 0; y < CXAV_CHANGE_ROWS; y += 2) {
    for (int x = 0; x < CXAV_CHANGE_COLUMNS; x++) {
      const gssize at = corner + y * field->stride + x;
      const float bend = (float) (level_at (field, at - step) - 2 * level_at (field, at) +
                                  level_at (field, at + step));

      sum += bend * bend;
    }
  }
  return sum / (float) count;
}

/* The same through three frames, in which fades and slow motion cancel. */
static Bends
measure_in_time (const CxavChangedField *field, gssize corner, int row_step,
                 gint16 past[2][CXAV_CHANGE_WINDOW])
{
  const int apart = row_step * CXAV_CHANGE_COLUMNS;
  gint16 now[CXAV_CHANGE_WINDOW];
  gint32 bends[CXAV_CHANGE_WINDOW], sum = 0;
  gint64 power = 0, covariance = 0;
  float mean;

  for (int y = 0; y < CXAV_CHANGE_ROWS; y++) {
    for (int x = 0; x < CXAV_CHANGE_COLUMNS; x++)
      now[y * CXAV_CHANGE_COLUMNS + x] = (gint16) level_at (field, corner + y * field->stride + x);
  }
  for (int i = 0; i < CXAV_CHANGE_WINDOW; i++) {
    bends[i] = now[i] - 2 * past[0][i] + past[1][i];
    sum += bends[i];
    power += (gint64) bends[i] * bends[i];
  }
  for (int i = apart; i < CXAV_CHANGE_WINDOW; i++)
    covariance += (gint64) bends[i] * bends[i - apart];
  memcpy (past[1], past[0], sizeof now);
  memcpy (past[0], now, sizeof now);
  mean = (float) sum / CXAV_CHANGE_WINDOW;
  return (Bends){ (float) power / CXAV_CHANGE_WINDOW, mean * mean,
                  (float) covariance / (float) (CXAV_CHANGE_WINDOW - apart) };
}

/* How much of the change is noise, in the windows whose power is at most `most`. */
static float
share_of_noise (const float *powers, const float *covariances, float most)
{
  float power = 0, covariance = 0, share;

  for (int i = 0; i < N_WINDOWS; i++) {
    power += powers[i] <= most ? powers[i] : 0;
    covariance += powers[i] <= most ? covariances[i] : 0;
  }
  share = (TEXTURE_CORRELATION - covariance / power) / (TEXTURE_CORRELATION - NOISE_CORRELATION);
  return CLAMP (share, 0, 1);
}

/* Motion adds to what time shows, and detail to what the rows show, so the lesser counts. */
CxavNoise
cxav_noise_meter_read (CxavNoiseMeter *meter, const CxavChangedField *field, int row_step)
{
  const int across = field->width - CXAV_CHANGE_COLUMNS,
            down = field->height - CXAV_CHANGE_ROWS - 2 * row_step;
  float in_rows[N_WINDOWS], in_time[N_WINDOWS], lows[N_WINDOWS], covariances[N_WINDOWS];
  float by_rows, by_time, power;

  if (across < 0 || down < 0)
    return (CxavNoise){ 0 };
  for (int i = 0; i < N_WINDOWS; i++) {
    const int x = across * (2 * (i % CXAV_METER_COLUMNS) + 1) / (2 * CXAV_METER_COLUMNS),
              y = row_step + down * (2 * (i / CXAV_METER_COLUMNS) + 1) / (2 * CXAV_METER_ROWS);
    const gssize corner = y * field->stride + x;
    const Bends bends = measure_in_time (field, corner, row_step, meter->past[i]);

    in_time[i] = bends.power;
    lows[i] = bends.low_power;
    covariances[i] = bends.covariance;
    in_rows[i] = measure_down (field, corner, row_step * field->stride);
  }
  if (meter->n_past < 2) {
    meter->n_past++;
    return (CxavNoise){ 0 };
  }
  by_rows = cxav_quantile (in_rows, N_WINDOWS, STILL_SHARE) * ROW_LIKENESS;
  by_time = cxav_quantile (in_time, N_WINDOWS, STILL_SHARE);
  if (by_time == 0 || by_time > ALL_CHANGED * by_rows)
    return (CxavNoise){ 0 };
  power = MIN (MIN (by_rows, by_time) / (POWER_QUANTILE * BEND_GAIN), MAX_NOISE * MAX_NOISE);
  power *= share_of_noise (in_time, covariances, by_time);
  return (CxavNoise){ power, power * cxav_quantile (lows, N_WINDOWS, STILL_SHARE) / by_time *
                                 (POWER_QUANTILE / SQUARE_QUANTILE) };
}
