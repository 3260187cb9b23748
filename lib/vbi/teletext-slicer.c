/* A line is found by its preamble, detected, and then timed and levelled again from all its bits.
 * Until a channel has been learnt, and when it fails, low-passes of several widths stand in for it.
 *
 * A search at every place and width costs as much as a dozen good lines. Once many have failed with
 * no packet between them, most lines get only the likeliest attempt. */
#include "vbi/teletext-slicer.h"

#include "dsp/filter.h"
#include "vbi/bits.h"
#include "vbi/channel.h"

#include <math.h>
#include <string.h>

#define PREAMBLE 24 /* bits */
#define KNOWN 22    /* of its bits, which systems B and C share */
#define LEAD 6      /* blank bits before it */
#define TEMPLATE (4 * (LEAD + KNOWN - 1))
#define TAIL CXAV_CHANNEL_MEMORY
#define MARGIN (CXAV_CHANNEL_REACH + 2)
#define MAX_SAMPLES (2 * CXAV_CHANNEL_MAX_BITS + 2 * MARGIN)
#define MAX_OFFSETS 256
#define N_GUESSES 6
#define MIN_MATCH 0.7
#define CLEAR_MATCH 0.85
#define MIN_LIVELINESS 0.25f
#define MAX_PACE_ERROR 0.02
#define SURE_ERROR 0.13 /* at which one packet in 50 may have a wrong bit */
#define MAX_DOUBT 0.004 /* the chance of an error that no check would show */
#define GOOD_PARITY 0.83
#define FAIR_PARITY 0.7 /* noise has 0.5, and 0.67 where the detector finds a pattern in it */
#define KEEP 0.98       /* of what was learnt, at each line */
#define SEARCH_COST 64  /* lines, of which each earns a unit of patience */
#define MAX_PATIENCE (32 * SEARCH_COST)

typedef struct {
  CxavChannel channel;
  float template[TEMPLATE]; /* the preamble, at four samples to a bit */
  int n_lines;              /* that it has learnt from, up to a limit */
  double pace;
} Model;

struct CxavTeletextSlicer {
  const CxavRaster *raster;
  const CxavVbiCoding *coding;
  CxavPolyphase filter;
  double filter_rate;
  Model guesses[N_GUESSES], learnt;
  int n_misses; /* lines in a row that only a guess could read */
  int patience; /* for full searches */
};

typedef struct {
  double start, length; /* the first bit's middle, and a bit, in the line's samples */
  float gain, offset;
  double match,
      error;     /* the preamble's correlation; the rms error over the model's least distance */
  double parity; /* the share of bytes that have it */
  gboolean has_address;
  double doubts[2]; /* see cxav_channel_doubt() */
  guint8 bits[CXAV_CHANNEL_MAX_BITS];
} Attempt;

/* For each bit, what the equaliser gave and what the detected bits should have given. */
typedef struct {
  float values[CXAV_CHANNEL_MAX_BITS], expected[CXAV_CHANNEL_MAX_BITS];
} Levels;

static int
bit_count (const CxavTeletextSlicer *slicer)
{
  return PREAMBLE + slicer->coding->n_bits + TAIL;
}

/* At `time` bits after the first one's middle. */
static float
simulate (const guint8 *bits, int count, double time, const float *pulse, int reach)
{
  float sum = 0;

  for (int n = MAX ((int) time - reach + 1, 0); n < MIN ((int) time + reach, count); n++)
    sum += bits[n] ? pulse[labs (lround (4 * (time - n)))] : 0;
  return sum;
}

/* `cutoff` is in cycles a bit. */
static void
guess_model (Model *model, const CxavVbiCoding *coding, double cutoff, double noise)
{
  enum {
    REACH = 6,
    COUNT = CXAV_CHANNEL_MAX_BITS
  };
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float pulse[4 * REACH + 8] = { 0 }, samples[MAX_SAMPLES], sum = 0;
  guint8 bits[COUNT];

  for (int k = 0; k < 4 * (REACH - 1); k++) {
    pulse[k] = (float) cxav_windowed_sinc (k / 4.0, MIN (1.6 / cutoff, REACH - 1), cutoff, 5) *
               (float) (k / 4.0 < 1.6 / cutoff);
    sum += pulse[k] * (k > 0 ? 0.5f : 0.25f);
  }
  for (int k = 0; k < 4 * REACH; k++)
    pulse[k] /= sum;
  cxav_channel_reset (&model->channel);
  for (int round = 0; round < 3; round++) {
    for (int n = 0; n < COUNT; n++)
      bits[n] = n < PREAMBLE ? coding->preamble[n] == '1' : (guint8) g_rand_boolean (random);
    for (int i = 0; i < MAX_SAMPLES; i++)
      samples[i] = simulate (bits, COUNT, (i - MARGIN) / 2.0, pulse, REACH) +
                   (float) g_rand_double_range (random, -noise, noise);
    cxav_channel_learn (&model->channel, samples + MARGIN, bits, COUNT, 1);
  }
  for (int i = 0; i < TEMPLATE; i++)
    model->template[i] = simulate (bits, PREAMBLE, i / 4.0 - LEAD, pulse, REACH);
}

CxavTeletextSlicer *
cxav_teletext_slicer_new (const CxavRaster *raster)
{
  static const double cutoffs[N_GUESSES] = { 0.7, 0.52, 0.44, 0.37, 0.31, 0.25 };
  CxavTeletextSlicer *slicer = g_new0 (CxavTeletextSlicer, 1);

  slicer->raster = raster;
  slicer->coding = cxav_vbi_coding (CXAV_VBI_TELETEXT, raster);
  slicer->learnt.pace = 1;
  slicer->patience = MAX_PATIENCE;
  for (int i = 0; i < N_GUESSES; i++)
    guess_model (&slicer->guesses[i], slicer->coding, cutoffs[i], 0.25);
  return slicer;
}

void
cxav_teletext_slicer_free (CxavTeletextSlicer *slicer)
{
  cxav_polyphase_clear (&slicer->filter);
  g_free (slicer);
}

/* From bit `first` on, at `per_bit` samples to a bit. What lies beyond the line's padding repeats.
 */
static void
sample (const CxavTeletextSlicer *slicer, const CxavVbiLine *line, const Attempt *attempt,
        double first, int per_bit, int count, float *dst)
{
  const double step = attempt->length / per_bit, room = CXAV_VBI_LINE_PAD - slicer->filter.taps;
  const double position = CLAMP (attempt->start + first * attempt->length, -room, line->count);
  const int inside = CLAMP ((int) ((line->count + room - position) / step), 1, count);
  const CxavResampling resampling =
      cxav_resampling_at (&slicer->filter, line->samples - CXAV_VBI_LINE_PAD,
                          position + CXAV_VBI_LINE_PAD, step, attempt->gain, attempt->offset);

  cxav_kernels ()->resample (dst, inside, &resampling);
  for (int i = inside; i < count; i++)
    dst[i] = dst[inside - 1];
}

/* `window` starts at `origin`'s first bit, less the lead. */
static Attempt
find_preamble (const Model *model, const float *window, int n_offsets, Attempt origin)
{
  float centred[TEMPLATE], products[MAX_OFFSETS] = { 0 };
  double mean = 0, energy = 0, sum = 0, squares = 0;
  Attempt best = origin;

  for (int k = 0; k < TEMPLATE; k++)
    mean += model->template[k] / TEMPLATE;
  for (int k = 0; k < TEMPLATE; k++) {
    centred[k] = model->template[k] - (float) mean;
    energy += centred[k] * centred[k];
    sum += window[k];
    squares += (double) window[k] * window[k];
    for (int i = 0; i < n_offsets; i++)
      products[i] += centred[k] * window[i + k];
  }
  for (int i = 0; i < n_offsets; i++) {
    const double match = products[i] / sqrt (energy * (squares - sum * sum / TEMPLATE) + 1e-6);

    if (match > best.match) {
      best.match = match;
      best.start = origin.start + i * origin.length / 4;
      best.gain = (float) (energy / products[i]);
      best.offset = (float) (mean - best.gain * sum / TEMPLATE);
    }
    sum += window[i + TEMPLATE] - window[i];
    squares +=
        (double) window[i + TEMPLATE] * window[i + TEMPLATE] - (double) window[i] * window[i];
  }
  return best;
}

/* Detects so many bits, and corrects the levels and the timing. Returns how far that moved the last
 * bit. */
static double
refine (const CxavTeletextSlicer *slicer, const CxavVbiLine *line, const CxavChannel *channel,
        int count, Attempt *attempt, Levels *levels)
{
  float samples[MAX_SAMPLES], slopes[CXAV_CHANNEL_MAX_BITS];
  float *values = levels->values, *expected = levels->expected;
  const double nominal = line->rate / slicer->coding->element_hz;
  double weights[4], error = 0, flat = 0;
  CxavLinearFit fit;

  sample (slicer, line, attempt, -MARGIN / 2.0, 2, 2 * (count + MARGIN), samples);
  cxav_channel_equalise (channel, samples + MARGIN, count, values);
  cxav_channel_equalise (channel, samples + MARGIN + 1, count, slopes);
  cxav_channel_equalise (channel, samples + MARGIN - 1, count, expected);
  for (int n = 0; n < count; n++) {
    slopes[n] -= expected[n];
    attempt->bits[n] = n < KNOWN                               ? slicer->coding->preamble[n] == '1'
                       : n < PREAMBLE + slicer->coding->n_bits ? 2
                                                               : 0;
  }
  cxav_channel_detect (channel, values, count, attempt->bits, expected);

  cxav_linear_fit_reset (&fit, count > 100 ? 4 : 3);
  for (int n = 0; n < count; n++) {
    cxav_linear_fit_add (
        &fit, (double[]){ 1, values[n] - channel->bias, slopes[n], slopes[n] * (double) n / count },
        expected[n] - values[n]);
    error += (expected[n] - values[n]) * (expected[n] - values[n]);
  }
  weights[3] = 0;
  cxav_linear_fit_solve (&fit, weights);
  for (gsize k = 0; k < G_N_ELEMENTS (channel->equaliser); k++)
    flat += channel->equaliser[k];
  weights[1] = CLAMP (weights[1], -0.5, 0.5);
  attempt->error = sqrt (error / count) / channel->distance;
  attempt->gain *= (float) (1 + weights[1]);
  attempt->offset = (float) (attempt->offset * (1 + weights[1]) +
                             CLAMP (weights[0] / (fabs (flat) + 1e-3), -0.5, 0.5));
  attempt->start += CLAMP (weights[2], -0.5, 0.5) * attempt->length;
  attempt->length = CLAMP (attempt->length * (1 + weights[3] / count),
                           nominal * (1 - MAX_PACE_ERROR), nominal * (1 + MAX_PACE_ERROR));
  return fabs (weights[2]) + fabs (weights[3]) + fabs (weights[1]);
}

static gboolean
is_convincing (const Attempt *attempt)
{
  return (attempt->error < SURE_ERROR && attempt->has_address) ||
         (attempt->error < 0.4 && attempt->parity > GOOD_PARITY);
}

static gboolean
is_packet (const Attempt *attempt)
{
  return is_convincing (attempt) || (attempt->error <= 0.33 && attempt->match >= CLEAR_MATCH);
}

/* `carefully` is for an unknown bit rate: it times ever longer parts of the line before the whole.
 */
static void
detect (const CxavTeletextSlicer *slicer, const CxavVbiLine *line, const CxavChannel *channel,
        gboolean carefully, Attempt *attempt)
{
  const int count = bit_count (slicer), n_bytes = slicer->coding->n_bits / 8;
  Levels levels;

  for (int part = 48; carefully && part < count; part += part / 2)
    refine (slicer, line, channel, part, attempt, &levels);
  for (int round = 0; round < 4 && refine (slicer, line, channel, count, attempt, &levels) > 0.05;
       round++)
    ;
  attempt->parity = 0;
  attempt->has_address = TRUE;
  for (int byte = 0; byte < n_bytes; byte++) {
    guint8 value = 0;

    for (int k = 0; k < 8; k++)
      value |= attempt->bits[PREAMBLE + 8 * byte + k] << k;
    attempt->parity += (double) __builtin_parity (value) / n_bytes;
    if (byte < 2)
      attempt->has_address &= cxav_hamming_count_intact (&value, 1);
  }
  if (is_packet (attempt))
    cxav_channel_doubt (channel, levels.values, levels.expected, attempt->bits, count, PREAMBLE,
                        attempt->doubts);
}

static void
keep_better (Attempt *best, const Attempt *other)
{
  if (other->error * (1.5 - other->parity) < best->error * (1.5 - best->parity))
    *best = *other;
}

static gboolean
is_patient (const CxavTeletextSlicer *slicer)
{
  return slicer->patience >= SEARCH_COST;
}

/* A narrow channel blurs the preamble's place by a bit or two. */
static Attempt
try_model (const CxavTeletextSlicer *slicer, const CxavVbiLine *line, const Model *model,
           Attempt found)
{
  static const double shifts[] = { 0, 0, -1, 1, -2, 2 };
  const gsize first = model != &slicer->learnt;
  const gsize end = is_patient (slicer) ? G_N_ELEMENTS (shifts) : first + 1;
  Attempt best = { .error = INFINITY };

  for (gsize i = first; i < end && !is_convincing (&best); i++) {
    Attempt attempt = found;

    attempt.start += shifts[i] * found.length;
    detect (slicer, line, &model->channel, i > 0, &attempt);
    keep_better (&best, &attempt);
  }
  return best;
}

static void
learn (CxavTeletextSlicer *slicer, const CxavVbiLine *line, const Attempt *attempt)
{
  const int count = bit_count (slicer);
  const float share = 1.f / (float) (slicer->learnt.n_lines = MIN (slicer->learnt.n_lines + 1, 16));
  float samples[MAX_SAMPLES];

  sample (slicer, line, attempt, -MARGIN / 2.0, 2, 2 * (count + MARGIN), samples);
  cxav_channel_learn (&slicer->learnt.channel, samples + MARGIN, attempt->bits, count, KEEP);
  sample (slicer, line, attempt, -LEAD, 4, TEMPLATE, samples);
  for (int i = 0; i < TEMPLATE; i++)
    slicer->learnt.template[i] += share * (samples[i] - slicer->learnt.template[i]);
  slicer->learnt.pace +=
      share * (line->rate / slicer->coding->element_hz / attempt->length - slicer->learnt.pace);
}

/* Learns from this line alone, again and again, since each round has fewer wrong bits. */
static Attempt
start_learning (CxavTeletextSlicer *slicer, const CxavVbiLine *line, Attempt attempt)
{
  for (int round = 0; round < 3; round++) {
    cxav_channel_reset (&slicer->learnt.channel);
    slicer->learnt.n_lines = 0;
    learn (slicer, line, &attempt);
    detect (slicer, line, &slicer->learnt.channel, FALSE, &attempt);
  }
  return attempt;
}

static Attempt
try_guesses (CxavTeletextSlicer *slicer, const CxavVbiLine *line, const float *window,
             int n_offsets, Attempt origin)
{
  const int n_rounds = is_patient (slicer) ? 2 : 1;
  Attempt found[N_GUESSES], best = { .error = INFINITY };

  for (int i = 0; i < N_GUESSES; i++)
    found[i] = find_preamble (&slicer->guesses[i], window, n_offsets, origin);
  for (int round = 0; round < n_rounds && !is_convincing (&best); round++) {
    int nearest = 0;

    for (int i = 1; i < N_GUESSES; i++)
      nearest = found[i].match > found[nearest].match ? i : nearest;
    if (found[nearest].match > MIN_MATCH && found[nearest].gain * line->min_step < 1) {
      const Attempt attempt = try_model (slicer, line, &slicer->guesses[nearest], found[nearest]);

      keep_better (&best, &attempt);
    }
    found[nearest].match = 0;
  }
  return best;
}

/* The power of the changes from bit to bit, over that of the line. Teletext has 0.55 or more even
 * through 1.5 MHz; what is slower would match the narrow guesses' preambles, and waste time. */
static gboolean
is_lively (const CxavVbiLine *line, double bit_length)
{
  const int width = MAX ((int) lround (bit_length), 1);
  const float *sums = line->sums, mean = sums[line->count] / (float) line->count * (float) width;
  float changes = 0, power = 0;

  for (int x = 0; x + 2 * width <= line->count; x += width) {
    const float bit = sums[x + width] - sums[x], next = sums[x + 2 * width] - sums[x + width];

    changes += (next - bit) * (next - bit);
    power += (bit - mean) * (bit - mean);
  }
  return changes > MIN_LIVELINESS * power;
}

/* Sets `has_tried` if any bits were detected. */
static Attempt
read_line (CxavTeletextSlicer *slicer, const CxavVbiLine *line, gboolean *has_tried)
{
  const double length = line->rate / slicer->coding->element_hz / slicer->learnt.pace;
  const double from =
      MAX (cxav_vbi_line_position (line, slicer->coding->start_us - CXAV_VBI_SEARCH_US), 0);
  const int n_offsets = CLAMP (
      (int) ((cxav_vbi_line_position (line, slicer->coding->start_us + CXAV_VBI_SEARCH_US) - from) *
             4 / length),
      1, MAX_OFFSETS);
  const Attempt origin = { from, length, 1, 0, .error = INFINITY };
  float window[TEMPLATE + MAX_OFFSETS];
  Attempt best = origin, guessed;
  gboolean trusted;
  Model before;

  sample (slicer, line, &origin, -LEAD, 4, TEMPLATE + n_offsets, window);

  if (slicer->learnt.n_lines > 0)
    best = find_preamble (&slicer->learnt, window, n_offsets, origin);
  if (best.match > MIN_MATCH && best.gain * line->min_step < 1)
    best = try_model (slicer, line, &slicer->learnt, best);
  *has_tried = !isinf (best.error);
  if (is_convincing (&best)) {
    slicer->n_misses = 0;
    learn (slicer, line, &best);
    return best;
  }

  if (!is_lively (line, length))
    return best;
  guessed = try_guesses (slicer, line, window, n_offsets, origin);
  *has_tried |= !isinf (guessed.error);
  if (isinf (guessed.error) ||
      (!is_patient (slicer) && guessed.parity < FAIR_PARITY && !is_convincing (&guessed)))
    return best;
  before = slicer->learnt;
  guessed = start_learning (slicer, line, guessed);
  /* A channel fitted to one line fits even noise well. So the line also needs a valid address, and
   * good parity or a very small error. */
  trusted = is_convincing (&guessed) && guessed.has_address &&
            (guessed.parity > GOOD_PARITY || guessed.error < SURE_ERROR / 2);
  /* A channel learnt from many lines is dropped only after several misses. */
  if (!trusted || ++slicer->n_misses <= before.n_lines / 4)
    slicer->learnt = before;
  if (trusted)
    keep_better (&best, &guessed);
  return best;
}

gboolean
cxav_teletext_slice (CxavTeletextSlicer *slicer, const CxavVbiLine *line, CxavVbiPacket *packet)
{
  const CxavVbiCoding *coding = slicer->coding;
  Attempt attempt;
  gboolean has_tried, passed;

  if (fabs (slicer->filter_rate / line->rate - 1) > 0.1) {
    cxav_polyphase_clear (&slicer->filter);
    cxav_polyphase_init_for_rates (&slicer->filter, line->rate, 1.8 * coding->element_hz);
    slicer->filter_rate = line->rate;
  }
  attempt = read_line (slicer, line, &has_tried);
  if (is_convincing (&attempt) || (is_packet (&attempt) && attempt.has_address))
    slicer->patience = MAX_PATIENCE;
  else if (has_tried && is_patient (slicer))
    slicer->patience -= SEARCH_COST;
  else
    slicer->patience = MIN (slicer->patience + 1, MAX_PATIENCE);
  if (!is_packet (&attempt))
    return FALSE;
  if (attempt.bits[KNOWN] + attempt.bits[KNOWN + 1] == 2 && slicer->raster->lines == 525)
    coding = cxav_vbi_coding (CXAV_VBI_NABTS, slicer->raster);
  passed = cxav_vbi_packet_from_bits (packet, coding, attempt.bits + PREAMBLE);
  packet->damaged = !passed || attempt.doubts[cxav_vbi_checks_every_byte (packet)] > MAX_DOUBT;
  return cxav_hamming_decode (packet->bytes[0]) >= 0 && cxav_hamming_decode (packet->bytes[1]) >= 0;
}
