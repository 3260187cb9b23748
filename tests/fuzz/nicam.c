/* NICAM's frames, and its receiver on a damaged carrier. */
#include "fuzz.h"
#include "sound/nicam-frame.h"
#include "sound/sound-decoder.h"
#include "sound/sound-encoder.h"

#include <math.h>

#define BLOCK 4096

static const CxavSoundSignal shape = { CXAV_SAMPLE_S8, 2400000, TRUE, CXAV_SYSTEM_NICAM_I, 0,
                                       FALSE,          0 };

static GByteArray *
make_carrier (void)
{
  CxavSoundEncoder *encoder = cxav_sound_encoder_new (&shape, CXAV_SOUND_STEREO, 48000, 2, NULL);
  GByteArray *carrier = g_byte_array_new ();
  guint8 samples[2 * BLOCK];

  for (int i = 0; i < 7000; i++) {
    cxav_sound_encoder_push (encoder, (const float[]){ sinf ((float) i / 8) / 4, 0.1f }, 1);
    for (gsize count; (count = cxav_sound_encoder_read (encoder, samples, BLOCK));)
      g_byte_array_append (carrier, samples, 2 * count);
  }
  cxav_sound_encoder_free (encoder);
  return carrier;
}

static gsize
listen_to (CxavSoundDecoder *decoder)
{
  float audio[2 * BLOCK];
  gsize total = 0;

  for (gsize count; (count = cxav_sound_decoder_read (decoder, audio, BLOCK)); total += count) {
    for (gsize i = 0; i < 2 * count; i++)
      g_assert (isfinite (audio[i]));
  }
  return total;
}

int
LLVMFuzzerTestOneInput (const guint8 *data, gsize size)
{
  static GByteArray *intact;
  CxavSoundDecoder *decoder = cxav_sound_decoder_new (&shape, 48000);
  g_autoptr (GByteArray) signal = NULL;
  guint8 bits[CXAV_NICAM_BITS] = { 0 };
  CxavNicamFrame frame;
  gsize n_heard = 0;

  for (gsize i = 0; i < MIN (8 * size, CXAV_NICAM_BITS); i++)
    bits[i] = data[i / 8] >> i % 8 & 1;
  cxav_nicam_unpack (bits, size % 4, &frame);

  intact = intact ? intact : make_carrier ();
  signal = input_damage ((Input){ data, size }, intact);
  for (gsize at = 0; at < signal->len / 2; n_heard += listen_to (decoder))
    at += cxav_sound_decoder_push (decoder, signal->data + 2 * at, signal->len / 2 - at);
  cxav_sound_decoder_finish (decoder);
  n_heard += listen_to (decoder);
  g_assert (fabs ((double) n_heard - signal->len / 2.0 / shape.rate * 48000) < 2);
  cxav_sound_decoder_free (decoder);
  return 0;
}
