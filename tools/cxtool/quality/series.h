/* Each figure's lowest, mean and highest value in the steps of a tape. The steps grow with the
 * tape, so that their number is bounded. */
#pragma once

#include "quality/figures.h"

#include <json-glib/json-glib.h>

#define MAX_STEPS 512
#define MAX_FRAMES                                                                                 \
  (G_GINT64_CONSTANT (1) << 32) /* two years; a description with more is damaged                   \
                                 */

typedef struct Series Series;

/* All three are NAN if the figure was not known. */
typedef struct {
  double low, mean, high;
} Spread;

Series *series_new (void);
void series_free (Series *series);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Series, series_free)

/* `weight` is the part of the frame that the reading stands for. */
void series_put (Series *series, gint64 frame, const Reading *reading, double weight);

/* The frames in a step. */
gint64 series_step (const Series *series);
Spread series_at (const Series *series, Figure figure, int step);
Spread series_whole (const Series *series, Figure figure);

/* Adds "step" and "figures". */
void series_describe (const Series *series, gint64 n_frames, JsonObject *described);

/* Adds a description of `n_frames`, which start at frame `first`. */
void series_append (Series *series, gint64 first, gint64 n_frames, JsonObject *described);
