#include "analysis/sieve/sieve.h"

#include <stdlib.h>
#include <string.h>

/* Neighbours further off than this are not waited for. */
#define WAIT_US (1200 * US_PER_MS)
#define DISTANCE_MOST 3.0F /* usual intervals */
/* The longest interval that taking beats out may leave. */
#define LEFT_MOST_US (2400 * US_PER_MS)
/* A lost beat costs more than a false one. */
#define KEPT_LOG_ODDS (-0.5F)
/* Noise comes in bursts. Outside one, an odd beat is more likely ectopic, and the bar is lower. */
#define BURST_US (10 * US_PER_S)
#define KEPT_LOG_ODDS_ALONE (-4.0F)

static struct sieve_case make_case(const struct sieve *sieve, int index)
{
    const struct suspect *suspect = &sieve->suspects[index];
    struct sieve_case doubted = {.time_us = suspect->at.time_us};
    memcpy(doubted.inputs, suspect->testimony.traits, sizeof suspect->testimony.traits);
    float *input = doubted.inputs + TRAIT_COUNT;
    for (int i = index - SIEVE_REACH; i <= index + SIEVE_REACH; i++) {
        if (i == index)
            continue;
        *input = DISTANCE_MOST;
        if (i >= 0 && i < sieve->count) {
            const struct suspect *neighbour = &sieve->suspects[i];
            float distance_us = (float)llabs(neighbour->at.time_us - suspect->at.time_us);
            *input = MIN(distance_us / suspect->testimony.interval_us, DISTANCE_MOST);
            memcpy(input + 1, neighbour->testimony.traits, TRAIT_NEIGHBOUR_COUNT * sizeof *input);
        }
        input += 1 + TRAIT_NEIGHBOUR_COUNT;
    }
    return doubted;
}

static bool is_noise(struct sieve *sieve, int index)
{
    if (!sieve->suspects[index].testimony.doubted)
        return false;
    struct sieve_case doubted = make_case(sieve, index);
    float log_odds = sieve_log_odds(&doubted);
    int64_t *oldest_us = &sieve->burst_ends_us[sieve->burst_next];
    bool in_burst = doubted.time_us <= *oldest_us;
    if (log_odds < 0) {
        *oldest_us = doubted.time_us + BURST_US;
        sieve->burst_next = (sieve->burst_next + 1) % SIEVE_BURST_COUNT;
    }
    if (log_odds >= (in_burst ? KEPT_LOG_ODDS : KEPT_LOG_ODDS_ALONE))
        return false;
    /* With no next beat in sight, there is no telling how long the interval would become. */
    return index + 1 < sieve->count &&
           sieve->suspects[index + 1].at.time_us - sieve->kept_us <= LEFT_MOST_US;
}

static void decide(struct sieve *sieve, int64_t settled_us)
{
    for (; sieve->decided_count < sieve->count; sieve->decided_count++) {
        int index = sieve->decided_count;
        const struct suspect *suspect = &sieve->suspects[index];
        if (suspect->testimony.doubted && index + SIEVE_REACH >= sieve->count &&
            settled_us < suspect->at.time_us + WAIT_US)
            return;
        if (!is_noise(sieve, index)) {
            sieve->kept_us = suspect->at.time_us;
            sieve->sink.beat(sieve->sink.context, suspect->at, suspect->quality);
        }
    }
}

void sieve_add(struct sieve *sieve, const struct history *history,
               const struct signal_quality *leads, const struct peak *peak, float quality)
{
    if (sieve->count == COUNT_OF(sieve->suspects)) {
        sieve->decided_count--;
        memmove(sieve->suspects, sieve->suspects + 1,
                (size_t)--sieve->count * sizeof *sieve->suspects);
    }
    struct testimony testimony = witness_describe(&sieve->witness, history, leads, peak);
    /* A fast rhythm leaves no quiet between its beats, and is readable all the same. */
    if (testimony.recognised)
        quality = MAX(quality, (float)QUALITY_FAIR);
    sieve->suspects[sieve->count++] = (struct suspect){peak->at, quality, testimony};
    decide(sieve, peak->at.time_us);
}

struct moment sieve_advance(struct sieve *sieve, struct moment settled)
{
    if (sieve->decided_count == sieve->count)
        return settled;
    decide(sieve, settled.time_us);
    return sieve->decided_count < sieve->count ? sieve->suspects[sieve->decided_count].at : settled;
}

void sieve_stop(struct sieve *sieve)
{
    decide(sieve, INT64_MAX);
    sieve->count = sieve->decided_count = 0;
}
