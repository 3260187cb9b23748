/* Cards begin to deliver at different times. Their threads meet here, and agree on a time that all
 * of them have samples for. */
#pragma once

#include <gst/gst.h>

typedef struct StartLine StartLine;

StartLine *start_line_new (guint n_cards);
void start_line_free (StartLine *line);

/* Each card calls this once, with the time of its first sample, and all get the latest of those.
 * One that is seconds late is not waited for, and gets a time before its own. */
GstClockTime start_line_meet (StartLine *line, GstClockTime first);
