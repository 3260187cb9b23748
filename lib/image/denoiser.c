#include "image/denoiser.h"

#include "image/noise-meter.h"

#include <math.h>

#define N_COMPONENTS 3
#define REACH (CXAV_CHANGE_COLUMNS / 2)
#define MAX_HALVINGS 3    /* of a new frame's share, at full strength */
#define CHROMA_ROW_STEP 3 /* a tape's and PAL's colour is averaged over nearer rows */

/* In deviations of the noise: how far a window's power, its mean, and one sample may change. */
#define POWER_MARGIN 2.f
#define MEAN_MARGIN 2.4f
#define SAMPLE_MARGIN 3.8f
/* From the excess to the variance of the motion. A change of the mean would leave a trail. */
#define MOTION_WEIGHT 2.f
#define MEAN_WEIGHT 5.f
#define MAX_LOW_SHARE 0.5f

/* One component of one field. Even and odd rows are kept apart whatever the scan. */
typedef struct {
  int width, height;
  gint16 *means; /* each row has REACH more levels at both ends */
  float *shares; /* that the latest frame has in each mean */
  CxavNoiseMeter meter;
} History;

struct CxavDenoiser {
  History histories[2][N_COMPONENTS];
  GArray *changes; /* of the field in hand, laid out as its means */
  CxavFrame unpacked;
  float sums[2][CXAV_IMAGE_MAX_SIZE + 2 * REACH], least_shares[CXAV_IMAGE_MAX_SIZE];
};

CxavDenoiser *
cxav_denoiser_new (void)
{
  CxavDenoiser *denoiser = g_new0 (CxavDenoiser, 1);

  denoiser->changes = g_array_new (FALSE, FALSE, sizeof (gint16));
  return denoiser;
}

void
cxav_denoiser_free (CxavDenoiser *denoiser)
{
  for (int i = 0; i < 2 * N_COMPONENTS; i++) {
    g_free (denoiser->histories[i % 2][i / 2].means);
    g_free (denoiser->histories[i % 2][i / 2].shares);
  }
  g_array_unref (denoiser->changes);
  g_free (denoiser->unpacked.planes[0]);
  g_free (denoiser);
}

void
cxav_denoiser_forget (CxavDenoiser *denoiser)
{
  for (int i = 0; i < 2 * N_COMPONENTS; i++)
    denoiser->histories[i % 2][i / 2].meter.n_past = 0;
}

static gssize
stride_of (const History *history)
{
  return history->width + 2 * REACH;
}

static void
fit_history (History *history, const CxavComponent *field)
{
  if (history->width == field->width && history->height == field->height)
    return;
  g_free (history->means);
  g_free (history->shares);
  history->width = field->width;
  history->height = field->height;
  history->means = g_new0 (gint16, stride_of (history) * field->height);
  history->shares = g_new0 (float, (gsize) field->width * field->height);
  history->meter.n_past = 0;
}

static CxavChangedField
find_changes (CxavDenoiser *denoiser, const History *history, const CxavComponent *field)
{
  const gssize stride = stride_of (history), last = field->width - 1;
  gint16 *changes;

  g_array_set_size (denoiser->changes, stride * field->height);
  changes = &g_array_index (denoiser->changes, gint16, REACH);
  for (int y = 0; y < field->height; y++) {
    gint16 *restrict row = changes + y * stride;
    const gint16 *restrict means = history->means + REACH + y * stride;

    cxav_component_load (field, y, row);
    for (int x = 0; x <= last; x++)
      row[x] = (gint16) (row[x] - means[x]);
    for (int x = 1; x <= REACH; x++) {
      row[-x] = row[MIN (x, last)];
      row[last + x] = row[MAX (last - x, 0)];
    }
  }
  return (CxavChangedField){ history->means + REACH, changes, stride, field->width, field->height };
}

static CxavAveraging
plan_averaging (CxavNoise noise)
{
  /* The more of the noise is in a window's mean, the fewer of its samples are unrelated. */
  const float low = CLAMP (noise.low_power / noise.power, 1.f / CXAV_CHANGE_WINDOW, MAX_LOW_SHARE);

  return (CxavAveraging){ .per_noise = 1 / noise.power,
                          .power_limit = 1 + POWER_MARGIN * sqrtf (2 * low),
                          .mean_limit = MEAN_MARGIN * MEAN_MARGIN * low,
                          .sample_limit = SAMPLE_MARGIN * SAMPLE_MARGIN,
                          .mean_weight = MEAN_WEIGHT,
                          .motion_weight = MOTION_WEIGHT };
}

/* Colour is noisier than luma, and would hide motion that luma shows. */
static void
follow_luma (float *restrict least_shares, const History *chroma, int row, const History *luma)
{
  const gsize step = MAX (luma->width / chroma->width, 1);
  const float *shares = luma->shares + (gsize) (row * luma->height / chroma->height) * luma->width;

  if (step == 2) { /* the usual one, which as a constant gives vector code */
    for (gsize x = 0; x < (gsize) chroma->width; x++)
      least_shares[x] = shares[2 * x];
    return;
  }
  for (gsize x = 0; x < (gsize) chroma->width; x++)
    least_shares[x] = shares[x * step];
}

static void
start_afresh (History *history, const CxavComponent *field)
{
  for (int y = 0; y < field->height; y++)
    cxav_component_load (field, y, history->means + REACH + y * stride_of (history));
  for (gsize i = 0; i < (gsize) field->width * field->height; i++)
    history->shares[i] = 1;
}

/* `luma` is NULL for luma itself. */
static void
average_field (CxavDenoiser *denoiser, History *history, const CxavComponent *field,
               const History *luma, float least_share)
{
  const CxavChangedField changed = find_changes (denoiser, history, field);
  const CxavNoise noise =
      cxav_noise_meter_read (&history->meter, &changed, luma ? CHROMA_ROW_STEP : 1);
  CxavAveraging averaging;

  if (noise.power == 0) {
    start_afresh (history, field);
    return;
  }
  averaging = plan_averaging (noise);
  averaging.sums = denoiser->sums[0] + REACH;
  averaging.powers = denoiser->sums[1] + REACH;
  averaging.least_shares = denoiser->least_shares;
  for (int x = 0; x < field->width; x++)
    denoiser->least_shares[x] = least_share;
  for (int y = 0; y < field->height; y++) {
    const int top = CLAMP (y - CXAV_CHANGE_ROWS / 2, 0, field->height - CXAV_CHANGE_ROWS);
    gint16 *means = history->means + REACH + y * changed.stride;

    if (luma)
      follow_luma (denoiser->least_shares, history, y, luma);
    cxav_row_kernels ()->sum_changes (denoiser->sums[0], denoiser->sums[1],
                                      changed.changes - REACH + top * changed.stride,
                                      changed.stride, (int) changed.stride);
    cxav_row_kernels ()->average_changes (means, history->shares + (gsize) y * field->width,
                                          changed.changes + y * changed.stride, &averaging,
                                          field->width);
    cxav_component_store (field, y, means);
  }
}

void
cxav_denoiser_apply (CxavDenoiser *denoiser, const CxavImage *image, double strength)
{
  if (strength <= 0) {
    cxav_denoiser_forget (denoiser);
    return;
  }
  for (int parity = 0; parity < 2; parity++) {
    History *histories = denoiser->histories[parity];

    for (int c = 0; c < MIN (image->n_components, N_COMPONENTS); c++) {
      const CxavComponent field = cxav_component_field (&image->components[c], parity);

      fit_history (&histories[c], &field);
      average_field (denoiser, &histories[c], &field, c > 0 ? histories : NULL,
                     (float) exp2 (-MAX_HALVINGS * strength));
    }
  }
}

void
cxav_denoiser_apply_to_frame (CxavDenoiser *denoiser, const CxavFrame *frame, double strength)
{
  const gboolean unpacks = frame->format == CXAV_PIXEL_V210 && strength > 0;
  CxavFrame *unpacked = &denoiser->unpacked;
  CxavImage image;

  if (unpacks && (unpacked->width != frame->width || unpacked->height != frame->height)) {
    g_free (unpacked->planes[0]);
    *unpacked = cxav_frame_allocate (frame->width, frame->height);
  }
  for (int row = 0; unpacks && row < frame->height; row++)
    cxav_unpack_v210 (cxav_frame_code_row (unpacked, row), cxav_frame_plane_row (frame, 0, row),
                      frame->width);
  image = cxav_image_from_frame (unpacks ? unpacked : frame);
  cxav_denoiser_apply (denoiser, &image, strength);
  for (int row = 0; unpacks && row < frame->height; row++)
    cxav_frame_pack_row (frame, row, cxav_frame_code_row (unpacked, row));
}
