/* What must come between a capture's bytes and cxsignalparse. */
#pragma once

#include <glib.h>

/* Elements as gst-launch takes them, each after a "!". Looks at the first bytes, and consumes
 * nothing of a pipe. A table is known by its `name`. */
const char *source_unpacker (int fd, const char *name);

/* Such a file goes to cxtbcsrc, and needs no parser. */
gboolean source_is_tbc (const char *name);
