#include "record/preview.h"

#include "image/scope/graticule.h"
#include "record/monitor.h"

#include <math.h>

#define PIXEL 4 /* bytes */
#define WIDTH (CXAV_WAVEFORM_WIDTH + CXAV_SCOPE_HEIGHT)
#define STRIDE ((gsize) PIXEL * WIDTH)
#define HALF_SIZE (STRIDE * CXAV_SCOPE_HEIGHT)
#define PICTURE_WIDTH (WIDTH - PANEL_WIDTH)
#define PICTURE_STRIDE ((gsize) PIXEL * PICTURE_WIDTH)

#define RGB "video/x-raw, format=BGRx, pixel-aspect-ratio=1/1, width=%d, height=%d"
#define KEEPER "sync=false async=false max-buffers=1 drop=true enable-last-sample=false"

/* One thread scales the picture, traces it, and draws. A second one shows the result. */
#define ELEMENTS                                                                                   \
  "tee name=fork ! videoconvert ! videoscale ! " RGB " ! appsink name=picture " KEEPER             \
  " fork. ! cxscope n-threads=1 ! appsink name=scope " KEEPER                                      \
  " appsrc name=screen is-live=true format=time max-bytes=0 max-buffers=1 leaky-type=downstream "  \
  "caps=\"" RGB ", framerate=0/1\" ! %s"

/* It belongs to the monitor's pipeline, which may be left behind. */
struct Preview {
  Monitor *monitor;
  GstAppSink *picture;
  GstAppSrc *screen;
  GMutex lock;
  Panel panel;
};

/* Without a display, autovideosink would try DirectFB, which crashes the whole program. */
char *
preview_describe (const Options *options)
{
  g_autoptr (GstElementFactory) direct_fb = gst_element_factory_find ("dfbvideosink");

  if (direct_fb)
    gst_plugin_feature_set_rank (GST_PLUGIN_FEATURE (direct_fb), GST_RANK_NONE);
  return g_strconcat ("videoconvert ! videoscale ! ",
                      options->video_sink ? options->video_sink : "autovideosink", NULL);
}

static void
draw_panel (Preview *preview, guint8 *pixels)
{
  Panel panel;

  g_mutex_lock (&preview->lock);
  panel = preview->panel;
  g_mutex_unlock (&preview->lock);
  panel_draw (&panel, &(CxavScreen){ pixels + PICTURE_STRIDE, STRIDE, PANEL_WIDTH });
}

static GstFlowReturn
compose (GstAppSink *sink, gpointer data)
{
  Preview *preview = data;
  g_autoptr (GstSample) scope = gst_app_sink_try_pull_sample (sink, 0);
  g_autoptr (GstSample) picture = gst_app_sink_try_pull_sample (preview->picture, 0);
  guint8 *pixels;

  if (!scope || !picture)
    return GST_FLOW_OK;
  pixels = g_malloc0 (2 * HALF_SIZE);
  for (gsize row = 0; row < CXAV_SCOPE_HEIGHT; row++)
    gst_buffer_extract (gst_sample_get_buffer (picture), row * PICTURE_STRIDE,
                        pixels + row * STRIDE, PICTURE_STRIDE);
  gst_buffer_extract (gst_sample_get_buffer (scope), 0, pixels + HALF_SIZE, HALF_SIZE);
  draw_panel (preview, pixels);
  gst_app_src_push_buffer (preview->screen, gst_buffer_new_wrapped (pixels, 2 * HALF_SIZE));
  return GST_FLOW_OK;
}

static void
finalize (gpointer preview)
{
  g_mutex_clear (&((Preview *) preview)->lock);
  g_free (preview);
}

Preview *
preview_new (GstElement *sink, const Options *options, GError **error)
{
  g_autofree char *window = preview_describe (options);
  g_autofree char *elements = g_strdup_printf (ELEMENTS, PICTURE_WIDTH, CXAV_SCOPE_HEIGHT, WIDTH,
                                               2 * CXAV_SCOPE_HEIGHT, window);
  Monitor *monitor = monitor_new (&(MonitorPlan){ "The preview", 1, TRUE }, elements, error);
  Pipeline *pipeline;
  Preview *preview;

  if (!monitor)
    return NULL;
  pipeline = monitor_get_pipeline (monitor);
  preview = g_new0 (Preview, 1);
  preview->monitor = monitor;
  preview->picture = GST_APP_SINK (pipeline_get (pipeline, "picture"));
  preview->screen = GST_APP_SRC (pipeline_get (pipeline, "screen"));
  preview->panel = (Panel){ .progress.total = options->length, .disk.bytes = INFINITY };
  g_mutex_init (&preview->lock);
  g_object_set_data_full (G_OBJECT (pipeline), "preview", preview, finalize);
  gst_app_sink_set_callbacks (GST_APP_SINK (pipeline_get (pipeline, "scope")),
                              &(GstAppSinkCallbacks){ .new_sample = compose }, preview, NULL);
  monitor_start (monitor, sink);
  return preview;
}

/* The preview's thread may be kept from the processor while it has the lock. */
void
preview_set_panel (Preview *preview, const Panel *panel)
{
  if (!g_mutex_trylock (&preview->lock))
    return;
  preview->panel = *panel;
  g_mutex_unlock (&preview->lock);
}

void
preview_free (Preview *preview)
{
  monitor_free (preview->monitor);
}
