/* Lets a command that is run again skip the files that it has finished. */
#pragma once

#include "common/file-set.h"

#include <json-glib/json-glib.h>

/* Whether the job of `manifest` has finished this file, which is then reported. If that run ended
 * in an error, such as a damaged capture, `earlier` gets it, unless it has one. */
gboolean batch_skip (JsonObject *manifest, const char *kind, const char *path, IfTaken if_taken,
                     JsonObject *report, GError **earlier);

/* Notes in the manifests of the files in `report` an error that a later run must give too. */
void batch_note_error (JsonObject *report, const GError *error);
