/* Takes out those of the detector's beats that are noise. A beat of a known shape passes at once;
 * any other waits for its neighbours, and a trained network judges it. The sieve never makes a
 * pause: it keeps a beat whose loss would leave a long interval. */
#pragma once

#include "analysis/sieve/network.h"

#define SIEVE_BURST_COUNT 3 /* the unlikely beats that make a burst of noise */

struct sieve_sink {
    void *context;
    void (*beat)(void *context, struct moment at, float quality);
};

struct suspect {
    struct moment at;
    float quality;
    struct testimony testimony;
};

struct sieve {
    struct sieve_sink sink;
    struct witness witness;
    struct suspect suspects[2 * SIEVE_REACH + 1]; /* oldest first */
    int count, decided_count;
    int64_t burst_ends_us[SIEVE_BURST_COUNT]; /* when each of the last such stops counting */
    int burst_next;
    int64_t kept_us; /* the last beat that passed */
};

/* Takes the detector's next beat, with the quality of the signal around it. */
void sieve_add(struct sieve *sieve, const struct history *history,
               const struct signal_quality *leads, const struct peak *peak, float quality);

/* Every beat before `settled` has been added. Returns the moment up to which all are decided. */
struct moment sieve_advance(struct sieve *sieve, struct moment settled);

/* A gap begins: decides on every beat still held back. */
void sieve_stop(struct sieve *sieve);
