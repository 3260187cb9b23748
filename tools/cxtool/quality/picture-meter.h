/* What the pixels tell: their levels, and their noise where no decoder has measured that. */
#pragma once

#include "quality/figures.h"

#define METER_ROWS 32
#define METER_COLUMNS 80

/* Start with all zeros. */
typedef struct {
  gboolean has_detail;
  float detail[METER_ROWS][METER_COLUMNS]; /* of the frame before */
} PictureMeter;

/* Adds to the readings of the frame's fields. */
void picture_meter_put (PictureMeter *meter, GstSample *frame, Reading *readings, int n_readings);
