/* Decodes a sink pad's buffers, video/x-analog or video/x-tbc, and knows the decoder's times in the
 * pipeline. Used from the streaming thread. */
#pragma once

#include "common/gstcxcaps.h"
#include "common/gstcxcontrols.h"
#include "decode/decoder.h"

typedef struct GstCxFieldInput GstCxFieldInput;

/* These are given the pad's element. The second takes the events of the decoder's frames. */
typedef GstFlowReturn (*GstCxFieldFunc) (gpointer element, const CxavField *field,
                                         GstClockTime start, GstClockTime end);
typedef GstFlowReturn (*GstCxFrameFunc) (gpointer element, CxavDecoderEvent event);

/*  Without a `frame_func`, no frames are made. */
GstCxFieldInput *gst_cx_field_input_new (GstPad *sinkpad, GstCxFieldFunc field_func,
                                         GstCxFrameFunc frame_func);
void gst_cx_field_input_free (GstCxFieldInput *input);

CxavDecoder *gst_cx_field_input_decoder (GstCxFieldInput *input);

/* Gives the decoder the element's latest settings, and returns them. */
const CxavControlValues *gst_cx_field_input_update_controls (GstCxFieldInput *input);

/* Drains first if the caps call for it. */
gboolean gst_cx_field_input_set_caps (GstCxFieldInput *input, const GstCaps *caps);

/* Stops the decoder. Buffers without a timestamp count from `time`. */
void gst_cx_field_input_restart (GstCxFieldInput *input, GstClockTime time);

/* Says whether only a few frames will be shown, from the next restart on. */
void gst_cx_field_input_skim (GstCxFieldInput *input, gboolean skims);

GstFlowReturn gst_cx_field_input_push (GstCxFieldInput *input, GstBuffer *buffer);

/* Samples were lost: their time becomes filler. */
GstFlowReturn gst_cx_field_input_skip (GstCxFieldInput *input, GstClockTime start,
                                       GstClockTime end);

/* Decodes every whole field that is held, and restarts where they end. */
GstFlowReturn gst_cx_field_input_drain (GstCxFieldInput *input);

/* The timestamp of one of the decoder's times. */
GstClockTime gst_cx_field_input_time (const GstCxFieldInput *input, double seconds);

/* Those of a frame. A grid no longer shows all that its signal had, so what came with it stands. */
CxavMeasurements gst_cx_field_input_measurements (const GstCxFieldInput *input,
                                                  const CxavDecodedFrame *frame);

/* Whether the input is samples, which need time-base correction, and not fields already. */
gboolean gst_cx_field_input_is_analog (const GstCxFieldInput *input);
gboolean gst_cx_field_input_is_rf (const GstCxFieldInput *input);
