/* The files that go beside a video: captions, teletext, subtitles, checksums and the manifest. A
 * pipe has none. If one fails the recording goes on, and the error comes at the end. */
#pragma once

#include "common/file-set.h"
#include "movie/demuxer.h"
#include "movie/frame-sums.h"
#include "quality/audit.h"

typedef struct Sidecars Sidecars;

/* Call file_set_begin() first. The arguments must outlive the result. */
Sidecars *sidecars_new (const FileSet *files, const Target *target, JsonObject *manifest, Log *log);
void sidecars_free (Sidecars *sidecars);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Sidecars, sidecars_free)

/* Starts the list of frame checksums. */
void sidecars_begin_sums (Sidecars *sidecars, const FrameSumsHeader *header);

/* Writes the manifest of an unfinished file, by which a later run knows it. Call it for each frame;
 * it acts only at first. */
void sidecars_mark_unfinished (Sidecars *sidecars);

/* Stores what a frame carries. `time` counts from the file's start. */
void sidecars_put_frame (Sidecars *sidecars, GstBuffer *frame, GstClockTime time);

/* Lists the sums of the first `count` pictures, if the target keeps its pictures as they are. */
void sidecars_put_sums (Sidecars *sidecars, PictureHasher *hasher, gint64 count);

/* Adds what lies beside a part, which starts at `time`. `manifest` is the part's, or NULL. */
void sidecars_put_part (Sidecars *sidecars, const WrittenFile *part, gboolean has_captions,
                        JsonObject *manifest, GstClockTime time);

/* Deletes those that file_set_remove() leaves. */
void sidecars_remove (const Sidecars *sidecars);

gboolean sidecars_has_captions (const Sidecars *sidecars);

/* Writes the subtitles if `wants_srt`, waits for the disk, and gives any error so far. */
gboolean sidecars_finish (Sidecars *sidecars, const Contents *contents, gboolean wants_srt,
                          GError **error);

/* Adds the video to the command's report, and prints its summary. `remark` follows the count of
 * frames. Returns the entry. */
JsonObject *sidecars_report (const Sidecars *sidecars, const Contents *contents, const char *remark,
                             const char *log, JsonObject *report);

/* Writes the manifest and the checksums, once the video will no longer change. */
gboolean sidecars_seal (Sidecars *sidecars, const Contents *contents, Audit *audit,
                        gboolean is_complete, GError **error);
