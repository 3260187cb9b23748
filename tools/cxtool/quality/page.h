/* A manifest as one page of HTML, which needs no other file and has no script. */
#pragma once

#include <json-glib/json-glib.h>

/* The manifest may be damaged or foreign. `warning` goes at the top, unless it is NULL. */
GString *page_make (JsonObject *manifest, const char *warning);
