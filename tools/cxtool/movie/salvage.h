/* Lets a decode that was stopped go on without compressing its pictures again.
 *
 * The capture is decoded from its start once more, as the decoder's filters and the sound's clock
 * depend on all that came before. That is quick, and compressing is not. A journal beside an
 * unfinished file has a hash of each picture together with its packet. So an old packet is used
 * only if it is intact, and its picture is the one that has just been decoded. */
#pragma once

#include "common/file-set.h"
#include "movie/picture-hasher.h"

/* Moves the unfinished file out of the way. Call it before file_set_begin(). */
void salvage_set_aside (FileSet *files);

typedef struct Salvage Salvage;

/* Starts the journal, and opens what was set aside if it has this codec. A journal that cannot be
 * written only costs a later run time. */
Salvage *salvage_new (const FileSet *files, const AVCodecParameters *codec);

/* Whether old packets may be left. */
gboolean salvage_has_more (const Salvage *salvage);

/* The old packet of the next picture. NULL if there is none, and from then on. */
AVPacket *salvage_take (Salvage *salvage, PictureSum sum);

/* Call for the packet of each picture of the new file, old or new. */
void salvage_note (Salvage *salvage, PictureSum sum, const AVPacket *packet);

void salvage_free (Salvage *salvage);

/* Deletes the journal and anything set aside, once the file is complete. */
void salvage_forget (const FileSet *files);
