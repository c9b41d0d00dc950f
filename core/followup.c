#include "core/followup.h"

#include <string.h>

#include "core/timestamp.h"

struct tally tally_of(const struct interrogation *interrogation)
{
    struct tally tally = {.counted_s = interrogation->counted_s,
                          .mode_switch_s = interrogation->mode_switch_s,
                          .histogram = interrogation->histogram};
    memcpy(tally.markers, interrogation->markers, sizeof tally.markers);
    return tally;
}

int64_t tally_start_us(const struct tally *tally, int64_t end_us)
{
    return end_us - MAX(0, MIN(tally->counted_s, end_us / US_PER_S)) * US_PER_S;
}

static bool same_bins(const struct rate_histogram *a, const struct rate_histogram *b)
{
    return a->first_bpm == b->first_bpm && a->bin_bpm == b->bin_bpm && a->bin_count == b->bin_count;
}

/* False when one would fall below zero. */
static bool subtract(int64_t *counts, const int64_t *earlier, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (__builtin_sub_overflow(counts[i], earlier[i], &counts[i]) || counts[i] < 0)
            return false;
    return true;
}

bool tally_difference(const struct tally *later, const struct tally *earlier,
                      struct tally *difference)
{
    *difference = *later;
    bool follows = same_bins(&later->histogram, &earlier->histogram) &&
                   subtract(&difference->counted_s, &earlier->counted_s, 1) &&
                   subtract(&difference->mode_switch_s, &earlier->mode_switch_s, 1) &&
                   subtract(difference->markers, earlier->markers, MARKER_KIND_COUNT);
    for (size_t series = 0; follows && series < SERIES_COUNT; series++)
        follows = subtract(difference->histogram.counts[series], earlier->histogram.counts[series],
                           later->histogram.bin_count);
    return follows;
}

static void add(int64_t *sum, int64_t more)
{
    if (__builtin_add_overflow(*sum, more, sum))
        *sum = INT64_MAX;
}

static size_t bin_holding(const struct rate_histogram *histogram, int64_t rate_bpm)
{
    int64_t bin = (rate_bpm - histogram->first_bpm) / MAX(histogram->bin_bpm, 1);
    return (size_t)MAX(0, MIN(bin, (int64_t)histogram->bin_count - 1));
}

static void add_histogram(struct rate_histogram *sum, const struct rate_histogram *more)
{
    if (sum->bin_count == 0) {
        *sum = *more;
        return;
    }
    for (size_t bin = 0; bin < more->bin_count; bin++) {
        int64_t middle_bpm = more->first_bpm + (int64_t)bin * more->bin_bpm + more->bin_bpm / 2;
        for (size_t series = 0; series < SERIES_COUNT; series++)
            add(&sum->counts[series][bin_holding(sum, middle_bpm)], more->counts[series][bin]);
    }
}

void tally_add(struct tally *sum, const struct tally *more)
{
    add(&sum->counted_s, more->counted_s);
    add(&sum->mode_switch_s, more->mode_switch_s);
    for (size_t kind = 0; kind < MARKER_KIND_COUNT; kind++)
        add(&sum->markers[kind], more->markers[kind]);
    add_histogram(&sum->histogram, &more->histogram);
}

/* Senses in a refractory period are left out, since many are not beats of that chamber. */
void tally_shares(const struct tally *tally, struct share shares[SHARE_COUNT])
{
    const int64_t *markers = tally->markers;
    double a_paced = (double)markers[MARK_AP];
    double v_paced = (double)markers[MARK_VP] + (double)markers[MARK_VSP];
    /* Both times are cut to whole seconds, so a difference of one can exceed the other's. */
    double switched_s = (double)MIN(tally->mode_switch_s, tally->counted_s);
    shares[0] =
        (struct share){MEASURED_A_PACED_PERCENT, a_paced, a_paced + (double)markers[MARK_AS]};
    shares[1] =
        (struct share){MEASURED_V_PACED_PERCENT, v_paced, v_paced + (double)markers[MARK_VS]};
    shares[2] = (struct share){MEASURED_MODE_SWITCH_PERCENT, switched_s, (double)tally->counted_s};
}
