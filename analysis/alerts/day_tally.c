#include "analysis/alerts/day_tally.h"

#include "core/timestamp.h"

#define BIN_US (600 * US_PER_S)

static struct tally_sums *sums_at(struct day_tally *day, int64_t time_us)
{
    int64_t number = MAX(time_us, 0) / BIN_US;
    struct tally_bin *bin = &day->bins[number % DAY_TALLY_BINS];
    if (bin->number != number)
        *bin = (struct tally_bin){.number = number};
    return &bin->sums;
}

void day_tally_add_af(struct day_tally *day, int64_t start_us, int64_t end_us)
{
    for (int64_t at_us = MAX(MAX(start_us, end_us - DAY_TALLY_BINS * BIN_US), 0); at_us < end_us;) {
        int64_t next_us = MIN((at_us / BIN_US + 1) * BIN_US, end_us);
        sums_at(day, at_us)->af_us += next_us - at_us;
        at_us = next_us;
    }
}

void day_tally_add_beat(struct day_tally *day, const struct beat *beat)
{
    struct tally_sums *sums = sums_at(day, beat->time_us);
    sums->watched_us += beat->rr_ms * US_PER_MS;
    sums->beats++;
    sums->ventricular_beats += beat->class == BEAT_VENTRICULAR;
}

struct tally_sums day_tally_sums(const struct day_tally *day, int64_t at_us)
{
    struct tally_sums total = {0};
    for (size_t i = 0; i < DAY_TALLY_BINS; i++) {
        const struct tally_bin *bin = &day->bins[i];
        int64_t age = at_us / BIN_US - bin->number;
        if (age < 0 || age >= DAY_TALLY_BINS)
            continue;
        total.af_us += bin->sums.af_us;
        total.watched_us += bin->sums.watched_us;
        total.beats += bin->sums.beats;
        total.ventricular_beats += bin->sums.ventricular_beats;
    }
    return total;
}

void day_tally_shift(struct day_tally *day, int64_t step_us)
{
    const struct day_tally before = *day;
    *day = (struct day_tally){0};
    for (size_t i = 0; i < DAY_TALLY_BINS; i++) {
        int64_t time_us = before.bins[i].number * BIN_US + BIN_US / 2 + step_us;
        if (before.bins[i].number > 0 && time_us >= 0)
            *sums_at(day, time_us) = before.bins[i].sums;
    }
}
