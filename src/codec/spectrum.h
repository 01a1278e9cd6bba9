/* Finding the clock of a track whose intervals are too blurred to form clusters. */
#ifndef DK_CODEC_SPECTRUM_H
#define DK_CODEC_SPECTRUM_H

#include "codec/rate.h"

/* From the lines in the spectrum of the transitions. None for noise. */
dk_rate_guesses dk_guess_rates_in_noise(const dk_turn *turn);

#endif
