/* What the files on whole lives share. A life's stars have the identities 0, 1 and 2. */
#ifndef BINEVO_LIFE_H
#define BINEVO_LIFE_H

#include "effects/stellar/star_records.h"

#define BV_DAYS_PER_MYR 365.25e6
#define BV_DEGREE (BV_PI / 180)

/* The stars and their orbits as they are, but for the body `ending`, which may be -1. */
void bv_describe_life(const bv_sim *sim, int ending, bv_life_row *row);

#endif
