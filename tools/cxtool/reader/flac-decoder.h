/* libFLAC's decoder, which can be started anew at any byte of a stream. */
#pragma once

#include "formats/probe/name-hint.h"
#include "reader/sound-reader-format.h"

#include <FLAC/format.h>

typedef struct FlacDecoder FlacDecoder;
typedef FLAC__StreamMetadata_StreamInfo FlacHeader;

/* Reads at `position`, and moves that on. Returns 0 at the end. */
typedef gsize (*FlacReadFunc) (gpointer data, gint64 *position, guint8 *target, gsize size);

typedef struct {
  gint64 first, count;     /* samples, as the stream numbers them; no count if there is no frame */
  gboolean follows_damage; /* bytes before it were skipped */
  gboolean has_changed;    /* it has other channels or bits than the header, and so no count */
} FlacFrame;

/* The format that holds the stream's samples. */
GstAudioFormat flac_header_format (const FlacHeader *header);

FlacDecoder *flac_decoder_new (FlacReadFunc read, gpointer data);
void flac_decoder_free (FlacDecoder *decoder);

/* Reads the metadata at position 0, after which frames can be decoded. FALSE if it is damaged. */
gboolean flac_decoder_read_header (FlacDecoder *decoder, FlacHeader *header, CxavCaptureTags *tags);

/* The next frame will be the first at `position` or after it, in a stream with that header. */
void flac_decoder_start (FlacDecoder *decoder, const FlacHeader *header, gint64 position);

/* Appends the next intact frame to `samples`, interleaved. */
FlacFrame flac_decoder_next (FlacDecoder *decoder, GByteArray *samples);

/* Where the latest frame or the metadata ended, or else where the decoder was started. */
gint64 flac_decoder_position (const FlacDecoder *decoder);
