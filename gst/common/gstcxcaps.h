/* Caps to and from the library's terms, and the query for what is known of a signal in advance. */
#pragma once

#include "image/frame.h"
#include "probe/probe.h"

#include <gst/video/video.h>

/* Bytes whose format and rate are still to be found. */
#define GST_CX_CAPTURE_TYPE "video/x-analog-capture"

#define GST_CX_SAMPLES                                                                             \
  "video/x-analog, format = (string) { u8, s8, u16le, s16le, f32le }, rate = (int) "               \
  "[ " G_STRINGIFY (CXAV_MIN_RATE) ", " G_STRINGIFY (CXAV_MAX_RATE) " ], "
#define GST_CX_ANALOG_CAPS GST_CX_SAMPLES "layout = (string) composite"
#define GST_CX_ANY_ANALOG_CAPS                                                                     \
  GST_CX_SAMPLES "layout = (string) { composite, yc, ypbpr, scart, scart-fb }"

#define GST_CX_SOUND_CAPS                                                                          \
  "video/x-analog, format = (string) { s16le, u8, s8, u16le, f32le }, rate = (int) "               \
  "[ " G_STRINGIFY (CXAV_SOUND_MIN_RATE) ", " G_STRINGIFY (                                        \
      CXAV_MAX_RATE) " ], layout = (string) { sif, iq }"
#define GST_CX_CARD_AUDIO_CAPS                                                                     \
  "audio/x-raw, format = (string) S16LE, layout = (string) interleaved, rate = (int) 48000, "      \
  "channels = (int) 2, channel-mask = (bitmask) 0x3"

gboolean gst_cx_analog_caps_parse (const GstCaps *caps, CxavSampling *sampling);
GstCaps *gst_cx_analog_caps_new (CxavSampling sampling);

/* NULL for all standards. */
GstCaps *gst_cx_tbc_caps_new (const CxavStandard *standard);

/* All standards, also with luma and chroma apart: a buffer then holds two grids. */
GstCaps *gst_cx_any_tbc_caps_new (void);
int gst_cx_tbc_caps_count_grids (const GstCaps *caps);

/* NULL if these are not video/x-tbc caps. */
const CxavStandard *gst_cx_tbc_caps_parse (const GstCaps *caps);

/* Every way in which we can show a raster, best first; for NULL, all rasters and scans. */
GstCaps *gst_cx_picture_caps_new (const CxavRaster *raster, CxavScan scan);

GstCaps *gst_cx_square_picture_caps_new (const CxavRaster *raster, CxavScan scan);

/* The frame must be in one of the formats of those caps. */
CxavFrame gst_cx_frame_from_video (const GstVideoFrame *video);

/* Takes the caps. */
void gst_cx_add_pad_template (GstElementClass *klass, GstPadDirection direction, GstCaps *caps);

/* Adds the pad of the element's "sink" template. */
GstPad *gst_cx_add_sink_pad (GstElement *element, GstPadChainFunction chain,
                             GstPadEventFunction event);

/* Copies a segment event's segment, or one from 0 if it is not in time, and makes the event say so.
 */
GstEvent *gst_cx_segment_in_time (GstEvent *event, GstSegment *segment);

/* Asks upstream for the signal's standard and scan. FALSE if nobody knows yet. */
gboolean gst_cx_query_standard (GstPad *sinkpad, const CxavStandard **standard,
                                gboolean *progressive);
gboolean gst_cx_is_standard_query (GstQuery *query);
void gst_cx_answer_standard_query (GstQuery *query, const CxavStandard *standard,
                                   gboolean progressive);
