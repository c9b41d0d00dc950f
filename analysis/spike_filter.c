#include "analysis/spike_filter.h"

#include <math.h>
#include <stdlib.h>

/* Above a far-field P wave, and below the waves of fibrillation. */
#define FLOOR_UV 400.0
/* Taller beats are cut to this, so that a sudden fall in size is not taken for a pause. */
#define CEILING_UV 3000.0
#define MOST_COUNTS 1e9

void spike_filter_init(struct spike_filter *filter, const struct channel *channel, double rate_hz)
{
    double uv_per_count = fabs(channel->uv_per_count);
    *filter =
        (struct spike_filter){.width = 2 * (int)ceil(SPIKE_MS * rate_hz / 1000) + 1,
                              .baseline = channel->baseline,
                              .floor = (int32_t)fmin(FLOOR_UV / uv_per_count, MOST_COUNTS),
                              .ceiling = (int32_t)fmin(CEILING_UV / uv_per_count, MOST_COUNTS)};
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
    int64_t size = (int64_t)sorted[filter->width / 2] - filter->baseline;
    return llabs(size) < filter->floor ? 0
                                       : (int32_t)MAX(-filter->ceiling, MIN(size, filter->ceiling));
}
