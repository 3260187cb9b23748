/* Base class of cxsifdec, cxsifenc and cxhifidec, which turn one run of samples into another with
 * the same time. Samples that upstream has lost become silence of their length. */
#pragma once

#include "common/gstcxcontrols.h"
#include "common/gstcxpads.h"

#include <gst/base/gstadapter.h>

#define GST_TYPE_CX_SOUND_CODER (gst_cx_sound_coder_get_type ())

#define GST_CX_DECODED_AUDIO_CAPS                                                                  \
  "audio/x-raw, format = (string) { F32LE, S16LE }, layout = (string) interleaved, rate = (int) "  \
  "{ 48000, 44100, 32000, 96000 }, "                                                               \
  "channels = (int) 2, channel-mask = (bitmask) 0x3"

typedef struct {
  int rate;
  gsize size; /* bytes in a sample of all channels */
} GstCxSampleRun;

typedef struct {
  GstElement parent;
  GstPad *sinkpad, *srcpad;

  /* The streaming thread's. */
  CxavControlValues applied;
  GstCxSampleRun in, out; /* set by `set_caps` */
  gboolean gives_audio;
  GstSegment segment;
  GstAdapter *adapter;
  gpointer codec; /* the library's object, during a run */
  gboolean discont;
  GstClockTime origin; /* of this run's first sample; none before the first timestamp */
  guint64 n_in, n_out;
  guint8 *pending; /* the next buffer */
  gsize n_pending;
} GstCxSoundCoder;

typedef struct {
  GstElementClass parent_class;
  GstClockTime latency;

  /* Returns the source pad's caps, or NULL after posting an error. */
  GstCaps *(*set_caps) (GstCxSoundCoder *coder, const GstCaps *caps);
  /* Makes `codec`, or posts an error. */
  void (*begin) (GstCxSoundCoder *coder);
  GDestroyNotify free_codec;
  /* Each returns how many samples it took or gave. Pushing NULL finishes the run. */
  gsize (*push) (GstCxSoundCoder *coder, gconstpointer samples, gsize count);
  gsize (*read) (GstCxSoundCoder *coder, gpointer dst, gsize max);
  /* Optional: offers the memory of the next pushes, which may be kept. */
  void (*borrow) (GstCxSoundCoder *coder, GBytes *samples);
  /* Optional: what stands for silence at the input, if it is not zeros. */
  void (*write_silence) (GstCxSoundCoder *coder, guint8 *dst, gsize size);
} GstCxSoundCoderClass;

GType gst_cx_sound_coder_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstCxSoundCoder, gst_object_unref)

/* The timestamp of the next output sample. */
GstClockTime gst_cx_sound_coder_time (const GstCxSoundCoder *self);

/* The first of these caps that downstream takes, not yet fixed; or NULL after posting an error. */
GstCaps *gst_cx_sound_coder_negotiate (GstCxSoundCoder *self, const char *offer);

/* The same for GST_CX_DECODED_AUDIO_CAPS, but fixed, at the nearest rate. It sets `out`. */
GstCaps *gst_cx_sound_coder_negotiate_audio (GstCxSoundCoder *self, int rate);
