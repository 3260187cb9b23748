/* A video file in 4:2:2 as the source of further copies, with all that it and its sidecars hold. */
#pragma once

#include "common/log.h"
#include "common/pipeline.h"
#include "movie/muxer.h"
#include "sound/sound.h"

typedef struct Master Master;

/* Whether the file starts as Matroska or QuickTime does, and is not marked as sound alone. `path`
 * may be NULL. */
gboolean master_is_video (const char *path);

/* Refuses the options that only a decoder can follow. */
Master *master_open (const char *path, const Options *options, GError **error);

/* Stop its pipeline first. */
void master_free (Master *master);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Master, master_free)

/* Call this once. The element "file" gives frames to `tail` as a decoder does, with metas and the
 * messages of a disc's chapters. It warns of damage. */
Pipeline *master_play (Master *master, const char *tail, Log *log, GError **error);

/* The caller frees those that were opened, also after an error. */
gboolean master_open_sounds (Master *master, const Options *options, Log *log,
                             Sound *sounds[MAX_SOUNDS], GError **error);

/* Gives a manifest the master's title and tags, where it has none of its own. */
void master_pass_on_tags (const Master *master, JsonObject *manifest);
