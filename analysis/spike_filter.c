#include "analysis/spike_filter.h"

#include <math.h>

/* Above a far-field P wave, and below the waves of fibrillation. */
#define FLOOR_UV 400.0
#define FLOOR_MOST_COUNTS 1e6

void spike_filter_init(struct spike_filter *filter, const struct channel *channel, double rate_hz)
{
    double counts = fmin(FLOOR_UV / fabs(channel->uv_per_count), FLOOR_MOST_COUNTS);
    *filter =
        (struct spike_filter){.width = 2 * (int)ceil(SPIKE_MS * rate_hz / 1000) + 1,
                              .baseline = channel->baseline,
                              .floor_low = (int32_t)fmax(channel->baseline - counts, -INT32_MAX),
                              .floor_high = (int32_t)fmin(channel->baseline + counts, INT32_MAX)};
}

int32_t spike_filter_step(struct spike_filter *filter, int32_t sample)
{
    if (filter->width == 0 || sample == SAMPLE_MISSING)
        return sample;
    for (int i = 0; !filter->filled && i < filter->width; i++)
        filter->recent[i] = filter->sorted[i] = sample;
    filter->filled = true;

    int32_t *sorted = filter->sorted;
    int place = 0;
    while (sorted[place] != filter->recent[filter->next])
        place++;
    for (; place > 0 && sorted[place - 1] > sample; place--)
        sorted[place] = sorted[place - 1];
    for (; place < filter->width - 1 && sorted[place + 1] < sample; place++)
        sorted[place] = sorted[place + 1];
    sorted[place] = filter->recent[filter->next] = sample;
    filter->next = (filter->next + 1) % filter->width;
    int32_t median = sorted[filter->width / 2];
    return median > filter->floor_low && median < filter->floor_high ? filter->baseline : median;
}
