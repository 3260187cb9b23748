/* A pipeline beside a recording that shows or plays a part of it. It skips what it has no time for.
 * Its failure, or a window that is closed, ends only itself. */
#pragma once

#include "common/pipeline.h"

typedef struct Monitor Monitor;

typedef struct {
  const char *name; /* static, as in "The preview" */
  int max_buffers;  /* that may wait */
  gboolean is_idle; /* it runs only when nothing else wants the processor */
} MonitorPlan;

/* `elements` describes what follows the source. Set the pipeline up before monitor_start(). */
Monitor *monitor_new (const MonitorPlan *plan, const char *elements, GError **error);
Pipeline *monitor_get_pipeline (const Monitor *monitor);

/* Passes on the buffers that reach `sink`. If it ends early, the main loop prints why. */
void monitor_start (Monitor *monitor, GstElement *sink);

/* After the sink's pipeline has stopped. One that hangs is left behind, with its pipeline. */
void monitor_free (Monitor *monitor);
