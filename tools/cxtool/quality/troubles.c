#include "quality/troubles.h"

#include "decode/quality/sound-meter.h"

#include <math.h>

#define OVER 1
#define UNDER (-1)
#define BY(kind) (1U << TROUBLE_##kind)
#define BY_DAMAGE (BY (FIELDS_LOST) | BY (DROPOUTS) | BY (LOST_SYNC))
#define BY_NOISE (BY_DAMAGE | BY (WEAK_HEAD) | BY (UNEVEN_RF) | BY (WEAK_RF) | BY (NOISY))

#define LESS_GAIN "lower the gain, or record with --gain auto"
#define MORE_GAIN "raise the gain, or record with --gain auto"
#define CHECK_PLAYER "check the cables and the tracking, and clean the heads"

/* clang-format off */
#define SOUND_TROUBLES(track, name, title) \
  { name "-clipped", title " clipped", SOUND_FIGURE (track, SOUND_CLIPPED), OVER, 0, 0, 2, \
    "% of the samples", "lower the sound's recording level", 0, FALSE }, \
  { name "-silent", title " silent", SOUND_FIGURE (track, SOUND_LEVEL), UNDER, CXAV_SILENCE, 5, 0.05, \
    NULL, "if the tape has sound there, check the cable, the input and the player's track", \
    BY (NO_SIGNAL), FALSE }, \
  { name "-one-sided", title " missing from a channel", SOUND_FIGURE (track, SOUND_ONE_SIDED), \
    UNDER, CXAV_SILENCE, 3, 10, NULL, "unless the player is mono, check both cables", 0, FALSE }

static const Trouble troubles[] = {
  [TROUBLE_DROPPED] = { "dropped", "frames dropped", FIGURE_DROPPED, OVER, 0, 0, 1, NULL,
    "close other programs, or use a faster disk", 0, TRUE },
  [TROUBLE_NO_SIGNAL] = { "no-signal", "no signal", FIGURE_SIGNAL, UNDER, 100, 0, 1, NULL,
    "if the tape has a picture there, " CHECK_PLAYER, 0, TRUE },
  [TROUBLE_FIELDS_LOST] = { "fields-lost", "every second field lost", FIGURE_FIELDS_LOST, OVER, 0,
    0.15, 0.5, NULL, "clean the heads", 0, FALSE },
  [TROUBLE_DROPOUTS] = { "dropouts", "dropouts", FIGURE_DROPOUT_LINES, OVER, 2, 0, 1,
    "lines of a field", "clean the heads, set the tracking, and play this part again", BY (FIELDS_LOST), FALSE },
  [TROUBLE_LOST_SYNC] = { "lost-sync", "lines without sync", FIGURE_MISSED_SYNCS, OVER, 4, 0, 1,
    "% of the picture", "set the tracking, and play this part again",
    BY (FIELDS_LOST) | BY (DROPOUTS), FALSE },
  [TROUBLE_CLIPPED] = { "clipped", "clipped", FIGURE_CLIPPED_HIGH, OVER, 0.1, 0.1, 2,
    "% of the samples", LESS_GAIN, BY_DAMAGE, FALSE },
  [TROUBLE_SYNC_CLIPPED] = { "sync-clipped", "sync clipped", FIGURE_CLIPPED_LOW, OVER, 2, 0.1, 2,
    "% of the samples", "lower the gain, or raise the offset with --set offset=N", BY_DAMAGE, FALSE },
  [TROUBLE_RF_CLIPPED] = { "rf-clipped", "RF clipped", FIGURE_RF_CLIPPED, OVER, 1, 0.1, 2,
    "% of the samples", LESS_GAIN, 0, FALSE },
  [TROUBLE_WEAK_HEAD] = { "weak-head", "one head weak", FIGURE_HEAD_BALANCE, UNDER, 60, 0.15, 1,
    "% of the other", "set the tracking, and clean the heads", 0, FALSE },
  [TROUBLE_UNEVEN_RF] = { "uneven-rf", "RF uneven", FIGURE_RF_FLATNESS, UNDER, 60, 0.15, 1,
    "% at its lowest", "set the tracking until the envelope is flat", BY_DAMAGE, FALSE },
  [TROUBLE_WEAK_RF] = { "weak-rf", "RF weak", FIGURE_CNR, UNDER, 24, 0.15, 1, "dB over the noise",
    "check the tracking, the heads, and the tap's cable and amplifier",
    BY_DAMAGE | BY (WEAK_HEAD) | BY (RF_CLIPPED), FALSE },
  [TROUBLE_NOISY] = { "noisy", "noisy", FIGURE_SNR, UNDER, 28, 0.1, 1, "dB below white",
    CHECK_PLAYER, BY_NOISE & ~BY (NOISY), FALSE },
  [TROUBLE_NOISY_PICTURE] = { "noisy-picture", "picture noisy", FIGURE_PICTURE_SNR, UNDER, 24, 0.2, 1,
    "dB below white", CHECK_PLAYER, BY_NOISE, FALSE },
  [TROUBLE_JITTER] = { "jitter", "lines unsteady", FIGURE_JITTER, OVER, 150, 0.15, 1, "ns rms",
    "wind the tape through and back, or try another player", BY_NOISE, FALSE },
  [TROUBLE_FAINT] = { "faint", "signal faint", FIGURE_STEPS, UNDER, 50, 0.25, 2,
    "steps of the converter", MORE_GAIN, 0, FALSE },
  [TROUBLE_FAINT_RF] = { "faint-rf", "RF faint", FIGURE_RF_STEPS, UNDER, 20, 0.25, 2,
    "steps of the converter", MORE_GAIN, BY_DAMAGE | BY (WEAK_HEAD), FALSE },
  [TROUBLE_NO_COLOUR] = { "no-colour", "colour lost", FIGURE_COLOUR, UNDER, 1, 0.15, 1, NULL,
    "if the programme has colour there, set the tracking", BY_NOISE, FALSE },
  [TROUBLE_CRUSHED] = { "crushed", "whites crushed", FIGURE_CRUSHED, OVER, 2, 0.2, 2,
    "% of the picture", "lower the contrast or the brightness with --set",
    BY_NOISE | BY (NOISY_PICTURE) | BY (CLIPPED), FALSE },
  [TROUBLE_FIRST_SOUND] = SOUND_TROUBLES (0, "sound", "sound"),
  SOUND_TROUBLES (1, "sound-2", "second sound"),
};
/* clang-format on */

G_STATIC_ASSERT (G_N_ELEMENTS (troubles) == N_TROUBLES && N_TROUBLES <= 32);

const Trouble *
trouble_get (TroubleKind kind)
{
  return &troubles[kind];
}

TroubleKind
trouble_named (const char *name)
{
  TroubleKind kind = 0;

  while (kind < N_TROUBLES && g_strcmp0 (name, troubles[kind].name) != 0)
    kind++;
  return kind;
}

void
troubles_find (const Reading *readings, int n_readings, guint32 causes, double values[N_TROUBLES])
{
  for (TroubleKind kind = 0; kind < N_TROUBLES; kind++) {
    const Trouble *trouble = &troubles[kind];
    double worst = trouble->limit;

    values[kind] = NAN;
    for (int i = 0; i < n_readings && !(causes & trouble->causes); i++) {
      const double value = readings[i].figures[trouble->figure];

      if ((value - worst) * trouble->side > 0)
        values[kind] = worst = value;
    }
    causes |= (guint32) !isnan (values[kind]) << kind;
  }
}
