#include "parse/gstcxdetect.h"

#include "common/gstcxcaps.h"
#include "gstcx.h"
#include "parse/gstcxaudioinput.h"
#include "parse/gstcxreader.h"

#include "common/gstcxerror.h"
#include "formats/probe/foreign.h"
#include "formats/probe/hifi-search.h"
#include "formats/probe/name-hint.h"
#include "formats/probe/scan-check.h"
#include <gst/base/gsttypefindhelper.h>

/* A long blank file is sampled, so that a verdict takes seconds at any size. */
#define MAX_BLANK_BLOCKS 1000

/* Blocks from one search for Hi-Fi RF to the next: where it can be used, and where it would only
 * explain a failure. */
#define HIFI_INTERVAL 2
#define RARE_HIFI_INTERVAL 32
#define RARE_HIFI_BYTES (CXAV_PROBE_BLOCK / 8) /* which needs no exact rate, and so less memory */

struct GstCxDetect {
  GstCxReader reader;
  GstFlowReturn flow; /* the first failure of read_bytes() */
  CxavGivenSampling given;
  CxavPackedProbe *probe;
  gboolean started, seems_sound;
  GBytes *head;      /* the first block, if it seemed to have lines; it may explain a failure */
  guint block, unit; /* bytes to read at once, and of which each offset is a multiple */

  CxavSampling hifi_hint;
  CxavPacking likely;
  gboolean takes_hifi, wants_sound, is_named_hifi, saw_hifi;
  guint64 n_blank; /* blocks without a picture */
};

static char *
find_path (GstPad *sinkpad)
{
  g_autoptr (GstQuery) query = gst_query_new_uri ();
  g_autofree char *uri = NULL;
  char *path;

  if (gst_pad_peer_query (sinkpad, query))
    gst_query_parse_uri (query, &uri);
  path = uri ? g_uri_unescape_string (uri, NULL) : NULL;
  return path ? path : g_strdup ("");
}

/* In pull mode, none have come yet. NULL if upstream has no fixed ones. */
static GstCaps *
find_caps (GstPad *sinkpad)
{
  g_autoptr (GstCaps) caps = gst_pad_has_current_caps (sinkpad)
                                 ? gst_pad_get_current_caps (sinkpad)
                                 : gst_pad_peer_query_caps (sinkpad, NULL);

  return caps && gst_caps_is_fixed (caps) ? g_steal_pointer (&caps) : NULL;
}

static CxavSampling
find_hint (GstPad *sinkpad, const GstCaps *caps, const char *path)
{
  const CxavSampling by_name = cxav_sampling_from_name (path);
  CxavSampling hint;

  if (!caps ||
      !(gst_cx_analog_caps_parse (caps, &hint) || gst_cx_audio_hint (sinkpad, caps, &hint)))
    return by_name;
  hint.rate = hint.rate > 0 ? hint.rate : by_name.rate;
  return hint;
}

static int
find_hifi_rate (const GstCaps *caps, const char *path)
{
  int rate = 0;

  if (caps)
    gst_structure_get_int (gst_caps_get_structure (caps, 0), "rate", &rate);
  rate = cxav_hifi_rate_from_header (MAX (rate, 0));
  return rate > 0 ? rate : cxav_hifi_rate_from_name (path);
}

static gboolean
is_taken (GstElement *parser, const char *offer)
{
  g_autoptr (GstCaps) ours = gst_caps_from_string (offer),
                      theirs = gst_pad_peer_query_caps (parser->srcpads->data, ours);

  return !gst_caps_is_empty (theirs);
}

gboolean
gst_cx_wants_rf_sound (GstElement *parser)
{
  return !is_taken (parser, GST_CX_ANALOG_CAPS) && is_taken (parser, GST_CX_HIFI_CAPS);
}

GstCxDetect *
gst_cx_detect_new (GstPad *sinkpad, CxavSampling given, CxavPacking packing)
{
  GstCxDetect *detect = g_new0 (GstCxDetect, 1);
  g_autofree char *path = find_path (sinkpad);
  g_autoptr (GstCaps) caps = find_caps (sinkpad);

  detect->seems_sound = caps && gst_cx_audio_caps_suit_sound (caps);
  detect->reader.pad = sinkpad;
  detect->given = (CxavGivenSampling){ given, packing };
  detect->block = CXAV_PROBE_BLOCK * cxav_sampling_channels (given);
  detect->unit = CXAV_PACKING_UNIT * cxav_sampling_channels (given);
  detect->hifi_hint = find_hint (sinkpad, caps, path);
  detect->likely = cxav_packing_from_name (path);
  detect->probe = cxav_packed_probe_new (given, detect->hifi_hint, packing, detect->likely);
  if (detect->hifi_hint.rate == 0)
    detect->hifi_hint.rate = find_hifi_rate (caps, path);
  detect->is_named_hifi =
      g_regex_match_simple ("hi-?fi[^/]*$", path, G_REGEX_CASELESS | G_REGEX_RAW, 0);
  detect->takes_hifi = is_taken (GST_PAD_PARENT (sinkpad), GST_CX_HIFI_CAPS);
  detect->wants_sound = gst_cx_wants_rf_sound (GST_PAD_PARENT (sinkpad));
  cxav_packed_probe_hint_rf (detect->probe, cxav_rf_choice_from_name (path));
  return detect;
}

void
gst_cx_detect_free (GstCxDetect *detect)
{
  cxav_packed_probe_free (detect->probe);
  g_clear_pointer (&detect->head, g_bytes_unref);
  gst_cx_reader_clear (&detect->reader);
  g_free (detect);
}

/* Only types with a real signature: the finders of looser ones also claim noise. */
static const char *const video_types[] = {
  "video/quicktime",
  "video/x-matroska",
  "video/webm",
  "video/x-msvideo",
  "video/mpegts",
  "video/mpeg",
  "video/x-flv",
  "video/x-ms-asf",
  "video/x-dv",
  "video/ogg",
  "application/x-yuv4mpeg",
  "application/mxf",
  "application/x-3gp",
  NULL,
};
static const char *const packed_types[] = {
  "audio/x-flac",       "audio/ogg", "application/ogg", "application/zip", "application/x-gzip",
  "application/x-bzip", NULL,
};

static GError *
name_other_type (GstCxDetect *detect, GBytes *head)
{
  const guint8 *data = g_bytes_get_data (head, NULL);
  const gsize size = g_bytes_get_size (head);
  GstTypeFindProbability probability;
  g_autoptr (GstCaps) caps = NULL;
  const GstStructure *structure;
  gboolean is_container = TRUE;
  const char *type;

  /* Blank tape can look like a stream of start codes. */
  if (cxav_bytes_are_quiet (data, size))
    return NULL;
  caps = gst_type_find_helper_for_data (GST_OBJECT_PARENT (detect->reader.pad), data, size,
                                        &probability);
  if (!caps || probability < GST_TYPE_FIND_LIKELY)
    return NULL;
  structure = gst_caps_get_structure (caps, 0);
  type = gst_structure_get_name (structure);
  /* These finders are loose too, so they only explain a failure. */
  detect->seems_sound |=
      g_str_has_prefix (type, "audio/") || g_str_equal (type, "application/x-id3");
  gst_structure_get_boolean (structure, "systemstream", &is_container);
  if (is_container && g_strv_contains (video_types, type))
    return g_error_new (
        CXAV_ERROR, CXAV_ERROR_NOT_COMPOSITE,
        "This is a video file (%s), not a raw capture. Give the file that holds the samples.",
        type);
  if (g_strv_contains (packed_types, type))
    return g_error_new (CXAV_ERROR, CXAV_ERROR_NOT_COMPOSITE,
                        "This is a compressed file (%s), not raw samples. If it holds a capture, "
                        "unpack it first; for FLAC, put flacparse ! flacdec before cxsignalparse.",
                        type);
  return NULL;
}

static CxavProbeState
post_failure (GstCxDetect *detect, CxavProbeState state, GError *error)
{
  GstElement *element = GST_PAD_PARENT (detect->reader.pad);
  GError *other = error && detect->head ? name_other_type (detect, detect->head) : NULL;

  if (!error)
    return state;
  if (other) {
    g_error_free (error);
    error = other;
  }
  if (detect->saw_hifi)
    GST_CX_STREAMING_ERROR (
        element, STREAM, WRONG_TYPE,
        "This is VHS Hi-Fi RF, which has sound and no picture. Give the capture "
        "of the video heads. For the sound alone, use cxhifidec, or give "
        "cxtool decode an output that ends in .wav or .flac.");
  /* A tone looks like lines at a low rate. */
  else if (detect->seems_sound &&
           (error->code == CXAV_ERROR_NO_SIGNAL || error->code == CXAV_ERROR_RATE))
    GST_CX_STREAMING_ERROR (
        element, STREAM, WRONG_TYPE,
        "This seems to be a sound file, not a capture. Give the file that holds "
        "the video's samples. If this is that file: %s",
        error->message);
  else if (error->code == CXAV_ERROR_RATE || error->code == CXAV_ERROR_FORMAT)
    GST_CX_STREAMING_ERROR (element, STREAM, FORMAT, "%s", error->message);
  else
    GST_CX_STREAMING_ERROR (element, STREAM, WRONG_TYPE, "%s", error->message);
  g_error_free (error);
  return CXAV_PROBE_FAILED;
}

/* For a block in which no picture was found. Returns the state that then holds. Where a picture is
 * wanted the search goes on, as one may follow, unless the name or the rate rules that out. */
static CxavProbeState
look_for_hifi (GstCxDetect *detect, const GstMapInfo *block, CxavProbeState state,
               CxavProbeResult *result, GError **error)
{
  const CxavSignalLayout layout = detect->given.sampling.layout;
  const guint64 interval = detect->takes_hifi ? HIFI_INTERVAL : RARE_HIFI_INTERVAL;
  const gsize size = detect->takes_hifi ? block->size : MIN (block->size, RARE_HIFI_BYTES);
  g_autoptr (GError) fault = NULL;
  CxavProbeState of_hifi;
  CxavProbeResult found;

  if ((layout != CXAV_SIGNAL_COMPOSITE && layout != CXAV_SIGNAL_RF) || detect->saw_hifi ||
      (detect->n_blank++ % interval != 0 && state != CXAV_PROBE_FAILED))
    return state;
  of_hifi = cxav_search_hifi (block->data, size, detect->given, detect->hifi_hint, detect->likely,
                              &found, &fault);
  detect->saw_hifi = of_hifi != CXAV_PROBE_BLANK && !detect->takes_hifi;
  if (detect->saw_hifi && !*error &&
      (detect->is_named_hifi || (!fault && found.sampling.rate < CXAV_MIN_RATE))) {
    (void) cxav_fail (error, NOT_COMPOSITE, "There is no picture.");
    return CXAV_PROBE_FAILED;
  }
  if (of_hifi == CXAV_PROBE_BLANK || !detect->takes_hifi)
    return state;
  g_clear_error (error);
  if (fault) {
    g_clear_pointer (&detect->head, g_bytes_unref);
    g_propagate_error (error, g_steal_pointer (&fault));
    return of_hifi;
  }
  if (!found.is_rate_certain)
    GST_ELEMENT_WARNING (GST_PAD_PARENT (detect->reader.pad), STREAM, FORMAT,
                         ("The Hi-Fi carriers give a rate of about %d, which is no common one. If "
                          "the pitch or the length is wrong, set the rate.",
                          found.sampling.rate),
                         (NULL));
  *result = found;
  return of_hifi;
}

/* A decoder of sound would only fail to link. */
static CxavProbeState
check_use (GstCxDetect *detect, CxavProbeState state, const CxavProbeResult *result)
{
  if (state != CXAV_PROBE_FOUND || !detect->wants_sound ||
      result->sampling.layout != CXAV_SIGNAL_COMPOSITE)
    return state;
  GST_CX_STREAMING_ERROR (GST_PAD_PARENT (detect->reader.pad), STREAM, WRONG_TYPE,
                          "This is composite video, which holds no sound. Give a capture of RF.");
  return CXAV_PROBE_FAILED;
}

CxavProbeState
gst_cx_detect_feed (GstCxDetect *detect, GstBuffer *block, CxavProbeResult *result)
{
  GError *error = NULL;
  CxavProbeState state;
  GstMapInfo map;

  if (!gst_buffer_map (block, &map, GST_MAP_READ))
    return CXAV_PROBE_BLANK;
  state = !detect->started && cxav_bytes_start_video_file (map.data, map.size)
              ? CXAV_PROBE_BLANK
              : cxav_packed_probe_feed (detect->probe, map.data, map.size, result, &error);
  if (state == CXAV_PROBE_BLANK || state == CXAV_PROBE_FAILED)
    state = look_for_hifi (detect, &map, state, result, &error);
  if (!detect->started && state != CXAV_PROBE_FOUND)
    detect->head = g_bytes_new (map.data, map.size);
  if (!detect->started && state == CXAV_PROBE_BLANK) {
    error = name_other_type (detect, detect->head);
    g_clear_pointer (&detect->head, g_bytes_unref);
  }
  detect->started = TRUE;
  gst_buffer_unmap (block, &map);
  return check_use (detect, post_failure (detect, state, error), result);
}

CxavProbeState
gst_cx_detect_finish (GstCxDetect *detect, CxavProbeResult *result)
{
  GError *error = NULL;
  CxavProbeState state = cxav_packed_probe_finish (detect->probe, result, &error);

  /* With its sampling given, what is not recognised is decoded anyway. */
  if (detect->wants_sound && state == CXAV_PROBE_BLANK) {
    state = CXAV_PROBE_FOUND;
    result->sampling = detect->given.sampling;
    result->sampling.layout = CXAV_SIGNAL_HIFI;
  } else if (detect->wants_sound && g_error_matches (error, CXAV_ERROR, CXAV_ERROR_NO_SIGNAL)) {
    g_clear_error (&error);
    (void) cxav_fail (&error, NO_SIGNAL,
                      "No Hi-Fi carriers were found, and no picture's RF. The tape may have linear "
                      "sound only. To decode it anyway, set format and rate.");
  }
  return check_use (detect, post_failure (detect, state, error), result);
}

static GstFlowReturn
read_block (GstCxDetect *detect, guint64 offset, GstBuffer **block)
{
  return gst_cx_reader_pull (&detect->reader, offset, detect->block, detect->block, block);
}

static gsize
read_bytes (gpointer data, guint64 offset, guint8 *dst, gsize size)
{
  GstCxDetect *detect = data;
  g_autoptr (GstBuffer) buffer = NULL;
  GstFlowReturn flow = detect->flow;

  if (flow == GST_FLOW_OK)
    flow = gst_cx_reader_pull (&detect->reader, offset, size, detect->block, &buffer);
  if (flow != GST_FLOW_EOS)
    detect->flow = flow;
  return flow == GST_FLOW_OK ? gst_buffer_extract (buffer, 0, dst, size) : 0;
}

static void
look_further (GstCxDetect *detect, guint64 size, CxavProbeResult *result, GArray *changes)
{
  const CxavCaptureFile file = { read_bytes, detect, size };

  cxav_find_changes (&file, result, detect->given, changes);
  if (result->scan == CXAV_SCAN_AUTO && changes->len == 0)
    result->scan = cxav_check_scan (&file, result);
  for (guint i = 0; i < changes->len; i++) {
    if (g_array_index (changes, CxavChange, i).found.scan == CXAV_SCAN_INTERLACED)
      result->scan = CXAV_SCAN_INTERLACED;
  }
}

GstFlowReturn
gst_cx_detect_look_ahead (GstCxDetect *detect, CxavProbeResult *result, GArray *changes)
{
  CxavProbeState state = CXAV_PROBE_BLANK;
  guint64 offset = 0, stride;
  gint64 size = 0;

  gst_pad_peer_query_duration (detect->reader.pad, GST_FORMAT_BYTES, &size);
  size = MAX (size, 0);
  stride = MAX (size / MAX_BLANK_BLOCKS / detect->unit * detect->unit, detect->block);
  while (state == CXAV_PROBE_BLANK || state == CXAV_PROBE_MEASURING) {
    g_autoptr (GstBuffer) block = NULL;
    GstFlowReturn flow = read_block (detect, offset, &block);

    if (flow == GST_FLOW_EOS || (flow == GST_FLOW_OK && gst_buffer_get_size (block) == 0)) {
      state = gst_cx_detect_finish (detect, result);
      break;
    }
    if (flow != GST_FLOW_OK)
      return flow;
    state = gst_cx_detect_feed (detect, block, result);
    offset += state == CXAV_PROBE_BLANK ? stride : detect->block;
  }

  /* A tape that starts on its VCR's progressive blue screen is still an interlaced tape. */
  if (state == CXAV_PROBE_FOUND && result->standard)
    look_further (detect, size, result, changes);
  return state == CXAV_PROBE_FAILED ? GST_FLOW_ERROR : detect->flow;
}
