/* Writes fields to a .tbc file with its chroma, its metadata, its log and its manifest. When the
 * standard changes, a new numbered file starts. */
#pragma once

#include "common/log.h"
#include "common/pipeline.h"

typedef struct TbcFile TbcFile;

/* Checks the options and the names. Nothing on disk changes until the first field. */
TbcFile *tbc_file_new (const char *path, const Options *options, Log *log, JsonObject *report,
                       GError **error);
void tbc_file_free (TbcFile *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (TbcFile, tbc_file_free)

/* Gives the manifest the settings of the pipeline that makes the fields. */
void tbc_file_note_pipeline (TbcFile *file, Pipeline *pipeline);

/* Takes video/x-tbc. */
gboolean tbc_file_put (TbcFile *file, GstSample *field, GError **error);

/* Completes and reports the latest file, if there is one. `error` is NULL if decoding has failed
 * or was interrupted: the manifest then says that the file is not complete. */
gboolean tbc_file_finish (TbcFile *file, GError **error);
