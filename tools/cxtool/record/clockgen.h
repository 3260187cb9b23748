/* The clock generator that drives several cards and a sound converter from one crystal. It is a USB
 * sound card, whose mixer chooses the cards' clocks. */
#pragma once

#include <glib.h>

typedef struct Clockgen Clockgen;

/* The first that is plugged in, or NULL. */
Clockgen *clockgen_open (GError **error);
void clockgen_free (Clockgen *clockgen);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Clockgen, clockgen_free)

/* Gives an output the rate that is near `hz`. It stays so. */
gboolean clockgen_set_clock (Clockgen *clockgen, guint output, double hz, GError **error);

/* Unmutes its sound, and returns the ALSA device for that. The caller frees it. */
char *clockgen_offer_sound (Clockgen *clockgen);
