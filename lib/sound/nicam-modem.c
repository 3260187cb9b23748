#include "sound/nicam-modem.h"

#include "dsp/row-kernels.h"

#include <math.h>
#include <string.h>

#define PHASES 32
#define BURST 14 /* symbols between two corrections of the timing; divides a frame */
#define ALIGNMENT_SYMBOLS 4
#define ALIGNMENT_STEPS 0x4B /* 01 00 11 10 as quarter turns, clockwise: 1, 0, 2, 3 */
#define MIRRORED_STEPS 0xC9
#define MOST_ERRORS_TO_LOCK 4
#define SETTLING_FRAMES 30 /* over which the timing loop narrows */
#define MISSES_TO_UNLOCK 4
#define MEMORY 0.75f
#define MOST_TRIM 5e-4

void
cxav_nicam_modem_init (CxavNicamModem *modem, const CxavTrack *in, double hz, double roll_off,
                       double from)
{
  const double edge = CXAV_NICAM_SYMBOL_RATE * (1 + MIN (roll_off, 0.6)) / 2, rate = 1.1e6;
  int length;

  *modem = (CxavNicamModem){ .drift = { 1, 0 } };
  cxav_tuner_init (&modem->tuner, in, hz, (CxavBand){ edge - 70e3, rate - edge + 50e3 }, rate,
                   from);
  modem->period = modem->tuner.out->rate / CXAV_NICAM_SYMBOL_RATE;
  length = ((int) (2 * CXAV_NICAM_REACH * modem->period) + 4) & ~3;
  modem->n_taps = 2 * length;
  modem->taps = g_new (float, (gsize) PHASES * modem->n_taps);
  for (int phase = 0; phase < PHASES; phase++) {
    for (int k = 0; k < modem->n_taps; k++) {
      const int sample = k / 2 + 1 - length / 2;

      modem->taps[phase * modem->n_taps + k] =
          (float) cxav_nicam_pulse ((sample - (phase + 0.5) / PHASES) / modem->period, roll_off);
    }
  }
  modem->place = (double) modem->tuner.out->end;
}

void
cxav_nicam_modem_clear (CxavNicamModem *modem)
{
  cxav_tuner_clear (&modem->tuner);
  g_clear_pointer (&modem->taps, g_free);
}

/* Decides a symbol's step against a reference that is the mean of the symbols before it, each
 * turned on by its own step. That is 2 dB better than against the last symbol alone. */
static inline int
decide (float reference[2], const float drift[2], const float now[2])
{
  const float re = reference[0] * drift[0] - reference[1] * drift[1],
              im = reference[0] * drift[1] + reference[1] * drift[0];
  const float x = now[0] * re + now[1] * im, y = now[1] * re - now[0] * im;
  const float along = copysignf (0.5f, x + y) + copysignf (0.5f, x - y),
              across = copysignf (0.5f, x + y) - copysignf (0.5f, x - y);

  reference[0] = MEMORY * (re * along - im * across) + (now[0] + 1e-20f);
  reference[1] = MEMORY * (re * across + im * along) + now[1];
  return (signbit (x + y) ? 1 : 0) ^ (signbit (x - y) ? 3 : 0);
}

/* Each symbol follows the sample half-way to it. Returns Gardner's timing error, in symbols. */
static double
slice (CxavNicamModem *modem, const float (*z)[2], guint8 *steps)
{
  const float *last = modem->last, drift[] = { modem->drift[0], modem->drift[1] },
              scale = 1 / (modem->power + 1e-30f);
  float error = 0, power = 0, reference[] = { modem->reference[0], modem->reference[1] },
        fourth[] = { 0, 0 };

  for (gssize i = 0; i < BURST; last = z[2 * i + 1], i++) {
    const float *half = z[2 * i], *now = z[2 * i + 1];
    const float re = (now[0] * last[0] + now[1] * last[1]) * scale,
                im = (now[1] * last[0] - now[0] * last[1]) * scale;
    const float square[] = { re * re - im * im, 2 * re * im };

    steps[i] = (guint8) decide (reference, drift, now);
    fourth[0] += square[0] * square[0] - square[1] * square[1];
    fourth[1] += 2 * square[0] * square[1];
    error += half[0] * (last[0] - now[0]) + half[1] * (last[1] - now[1]);
    power += now[0] * now[0] + now[1] * now[1];
  }
  memcpy (modem->last, last, sizeof modem->last);
  memcpy (modem->reference, reference, sizeof reference);
  for (int i = 0; i < 2 && fabsf (fourth[0]) + fabsf (fourth[1]) < 4 * BURST;
       i++) /* not an impulse */
    modem->fourth[i] += fourth[i];
  modem->power += (power / BURST - modem->power) * (power / BURST > 4 * modem->power ? 1 : 0.05f);
  modem->power = modem->power < 1e-30f ? 0 : modem->power;
  return power > 0 ? CLAMP (error / MAX (power, BURST * modem->power), -1, 1) : 0;
}

/* The fourth power of a step is free of data, and shows how far the carrier is off. */
static void
follow_carrier (CxavNicamModem *modem)
{
  const float angle = atan2f (modem->fourth[1], modem->fourth[0]) / 4;

  modem->drift[0] = cosf (angle);
  modem->drift[1] = sinf (angle);
  for (int i = 0; i < 2; i++)
    modem->fourth[i] = modem->fourth[i] * 0.8f + 1e-20f;
}

static void
read_bits (const CxavNicamModem *modem, int start, gboolean mirrored, guint8 bits[CXAV_NICAM_BITS])
{
  for (int i = 0, at = start; i < CXAV_NICAM_BITS;
       i += 2, at = at + 1 == CXAV_NICAM_SYMBOLS ? 0 : at + 1) {
    const int step = (mirrored ? -modem->steps[at] : modem->steps[at]) & 3;

    bits[i] = (guint8) (step >> 1);
    bits[i + 1] = (step ^ step >> 1) & 1;
  }
}

/* A steady tone repeats in every frame, and may imitate the alignment word, but not the parity. The
 * ring holds the frame before, whose own alignment word this one has replaced. */
static gboolean
holds_frame (const CxavNicamModem *modem, int start, gboolean mirrored)
{
  guint8 bits[CXAV_NICAM_BITS];
  CxavNicamFrame frame;

  read_bits (modem, start, mirrored, bits);
  cxav_nicam_unpack (bits, CXAV_SOUND_STEREO, &frame);
  if (frame.mode != CXAV_SOUND_STEREO)
    cxav_nicam_unpack (bits, frame.mode, &frame);
  return __builtin_popcountll (frame.errors) <= MOST_ERRORS_TO_LOCK;
}

static void
look_for_alignment (CxavNicamModem *modem)
{
  const int start = (modem->index + CXAV_NICAM_SYMBOLS - ALIGNMENT_SYMBOLS) % CXAV_NICAM_SYMBOLS;
  const gboolean mirrored = (modem->recent & 0xFF) == MIRRORED_STEPS;

  if ((mirrored || (modem->recent & 0xFF) == ALIGNMENT_STEPS) &&
      holds_frame (modem, start, mirrored)) {
    modem->start = start;
    modem->is_mirrored = mirrored;
    modem->is_locked = TRUE;
    modem->misses = modem->n_locked = 0;
  }
}

static void
give_frame (CxavNicamModem *modem, double seconds, CxavNicamFunc func, gpointer user)
{
  guint8 bits[CXAV_NICAM_BITS];
  int word = 0;

  read_bits (modem, modem->start, modem->is_mirrored, bits);
  for (int i = 0; i < 2 * ALIGNMENT_SYMBOLS; i++)
    word = word << 1 | bits[i];
  modem->misses = __builtin_popcount (word ^ CXAV_NICAM_ALIGNMENT) > 1
                      ? MIN (modem->misses + 1, MISSES_TO_UNLOCK)
                      : 0;
  modem->is_locked &= modem->misses < MISSES_TO_UNLOCK;
  modem->n_locked = MIN (modem->n_locked + 1, SETTLING_FRAMES);
  func (user, modem->is_locked ? bits : NULL, seconds);
}

void
cxav_nicam_modem_run (CxavNicamModem *modem, CxavNicamFunc func, gpointer user)
{
  const CxavTrack *in = modem->tuner.out;
  const int length = modem->n_taps / 2;

  cxav_tuner_run (&modem->tuner);
  while (modem->place + (BURST + 1) * modem->period + length < (double) in->end) {
    const double period = modem->period * (1 + modem->trim), start = modem->place - period / 2;
    const double gain = modem->is_locked ? 0.3 / (3 + modem->n_locked) : 0.15;
    float z[2 * BURST][2];
    guint8 steps[BURST];
    double error;

    cxav_row_kernels ()->glide_pairs (
        z[0], cxav_track_at (in, (gint64) floor (start) + 1 - length / 2),
        &(CxavGlide){ modem->taps, modem->n_taps, PHASES, start - floor (start), period / 2 },
        2 * BURST);
    error = slice (modem, (const float (*)[2]) z, steps);
    for (int i = 0; i < BURST; i++) {
      modem->steps[modem->index] = steps[i];
      modem->recent = modem->recent << 2 | steps[i];
      modem->index = modem->index + 1 == CXAV_NICAM_SYMBOLS ? 0 : modem->index + 1;
      if (!modem->is_locked)
        look_for_alignment (modem);
      if (modem->index == modem->start)
        give_frame (modem, (modem->place + (i + 1 - CXAV_NICAM_SYMBOLS) * period) / in->rate, func,
                    user);
    }
    if (modem->index == 0)
      follow_carrier (modem);
    modem->place += (BURST + gain * error) * period;
    modem->trim = modem->is_locked
                      ? CLAMP (modem->trim + gain * gain / 4 * error / BURST, -MOST_TRIM, MOST_TRIM)
                      : 0;
  }
}
