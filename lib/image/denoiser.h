/* Motion-adaptive noise reduction. Each sample is averaged with those of earlier frames for as long
 * as they differ by no more than the noise, which is measured in the pictures themselves. */
#pragma once

#include "image/image.h"

typedef struct CxavDenoiser CxavDenoiser;

CXAV_PRIVATE CxavDenoiser *cxav_denoiser_new (void);
CXAV_PRIVATE void cxav_denoiser_free (CxavDenoiser *denoiser);

/* The next picture does not follow on from the last. The first two of a run pass unchanged. */
void cxav_denoiser_forget (CxavDenoiser *denoiser);

/* Works in place, on YUV or grey. `strength` is from 0, which only forgets, to 1, which averages
 * about 15 frames. Allocates only when the picture's size changes. */
CXAV_PRIVATE void cxav_denoiser_apply (CxavDenoiser *denoiser, const CxavImage *image,
                                       double strength);

/* The same for a frame of any format that it can have. */
void cxav_denoiser_apply_to_frame (CxavDenoiser *denoiser, const CxavFrame *frame, double strength);
