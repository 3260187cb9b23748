/* Preloaded into a program, this is a processor that takes seconds to compress the first of a
 * capture's samples on each thread. */
#include <FLAC/stream_encoder.h>
#include <dlfcn.h>
#include <unistd.h>

#define STALL 3 /* seconds */

FLAC__bool
FLAC__stream_encoder_process (FLAC__StreamEncoder *encoder, const FLAC__int32 *const buffer[],
                              uint32_t samples)
{
  static _Thread_local int has_stalled;
  FLAC__bool (*process) (FLAC__StreamEncoder *, const FLAC__int32 *const[], uint32_t);

  *(void **) &process = dlsym (RTLD_NEXT, "FLAC__stream_encoder_process");
  if (!has_stalled)
    sleep (STALL);
  has_stalled = 1;
  return process (encoder, buffer, samples);
}
