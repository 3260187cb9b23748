/* Preloaded into a program, this holds its thread up each time it pauses a pipeline, as a
 * busy machine may. The streaming threads then win every race with it. */
#include <dlfcn.h>
#include <gst/gst.h>

#define DELAY (200 * G_TIME_SPAN_MILLISECOND)

GstStateChangeReturn
gst_element_set_state (GstElement *element, GstState state)
{
  GstStateChangeReturn (*set_state) (GstElement *, GstState);
  GstStateChangeReturn result;

  *(gpointer *) &set_state = dlsym (RTLD_NEXT, "gst_element_set_state");
  result = set_state (element, state);
  if (GST_IS_PIPELINE (element) && state == GST_STATE_PAUSED)
    g_usleep (DELAY);
  return result;
}
