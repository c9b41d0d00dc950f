#include "formats/export/excerpt.h"

#include <math.h>

/* The last knot that is beyond neither of the point's coordinates, or else the first. */
static const struct knot *knot_before(const struct excerpt *excerpt, struct knot point)
{
    size_t low = 0, high = excerpt->knot_count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        const struct knot *knot = &excerpt->knots[middle];
        if (knot->frame <= point.frame && knot->time_us <= point.time_us)
            low = middle;
        else
            high = middle;
    }
    return &excerpt->knots[low];
}

static double period_after_us(const struct excerpt *excerpt, const struct knot *knot)
{
    if (knot == &excerpt->knots[excerpt->knot_count - 1] || knot[1].frame == knot->frame)
        return (double)US_PER_S / excerpt->layout.rate_hz;
    return (double)(knot[1].time_us - knot->time_us) / (double)(knot[1].frame - knot->frame);
}

int64_t excerpt_time_us(const struct excerpt *excerpt, int64_t frame)
{
    const struct knot *knot = knot_before(excerpt, (struct knot){frame, INT64_MAX});
    return knot->time_us + llround((double)(frame - knot->frame) * period_after_us(excerpt, knot));
}

int64_t excerpt_frame_at(const struct excerpt *excerpt, int64_t time_us)
{
    const struct knot *knot = knot_before(excerpt, (struct knot){INT64_MAX, time_us});
    return knot->frame +
           llround((double)(time_us - knot->time_us) / period_after_us(excerpt, knot));
}
