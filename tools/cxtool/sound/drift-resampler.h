/* Resamples sound from a device that has its own clock, so that it stays in step with its
 * timestamps.
 *
 * Timestamps arrive late by a varying amount. The smallest delay in each second is the best measure
 * of the device's clock, and the resampling ratio moves smoothly to match it. */
#pragma once

#include <gst/gst.h>

typedef struct DriftResampler DriftResampler;

/* For interleaved 32-bit samples. */
DriftResampler *drift_resampler_new (int rate, int n_channels);
void drift_resampler_free (DriftResampler *resampler);

/* Returns the resampled buffer, whose offset is its first sample's number since time 0. The
 * offsets skip where the device has lost samples, and step back if its timestamps do. */
GstBuffer *drift_resampler_convert (DriftResampler *resampler, GstBuffer *buffer,
                                    GstClockTime time);

/* In place of that: returns a copy with the samples as they are, and the offset that they then
 * have.
 */
GstBuffer *drift_resampler_pass (DriftResampler *resampler, GstBuffer *buffer, GstClockTime time);

/* By how many parts in a million the device runs fast. */
double drift_resampler_ppm (const DriftResampler *resampler);
