/* Lays an export's blocks on one grid of frames. */
#include "api/export_signal.h"
#include "core/memory.h"

struct span placement_span(const struct placement *place)
{
    return (struct span){block_time_us(place->block, place->first),
                         block_time_us(place->block, place->first + place->count)};
}

static void add_knot(struct excerpt *excerpt, struct knot knot)
{
    const struct knot *last = &excerpt->knots[excerpt->knot_count - 1];
    if (knot.time_us > last->time_us && knot.frame >= last->frame)
        excerpt->knots[excerpt->knot_count++] = knot;
}

/* Samples that join keep doing so, whatever the device's drift; a gap is at least a frame long. */
static void place(struct excerpt *excerpt, struct export_channel *channel, size_t index)
{
    struct placement *here = &channel->placements[index];
    struct span span = placement_span(here);
    here->frame = excerpt_frame_at(excerpt, span.start_us);
    if (index > 0) {
        int64_t after = here[-1].frame + (int64_t)here[-1].count;
        bool joins = placement_span(&here[-1]).end_us == span.start_us;
        here->frame = joins ? after : MAX(here->frame, after + 1);
    }
    int64_t end = here->frame + (int64_t)here->count;
    add_knot(excerpt, (struct knot){here->frame, span.start_us});
    add_knot(excerpt, (struct knot){end, span.end_us});
    excerpt->frame_count = MAX(excerpt->frame_count, end);
}

/* In order of time over all channels, so that each is placed by the pace of those before it. */
void export_signal_place(struct export_signal *signal)
{
    struct excerpt *excerpt = &signal->excerpt;
    size_t next[CHANNELS_MAX] = {0}, total = 0;
    for (size_t i = 0; i < excerpt->layout.channel_count; i++)
        total += signal->channels[i].placement_count;
    excerpt->knots = memory_new(2 * total + 1, sizeof *excerpt->knots);
    while (total--) {
        size_t earliest = 0;
        int64_t earliest_us = INT64_MAX;
        for (size_t i = 0; i < excerpt->layout.channel_count; i++) {
            const struct export_channel *channel = &signal->channels[i];
            if (next[i] < channel->placement_count &&
                placement_span(&channel->placements[next[i]]).start_us < earliest_us) {
                earliest_us = placement_span(&channel->placements[next[i]]).start_us;
                earliest = i;
            }
        }
        if (excerpt->knot_count == 0)
            excerpt->knots[excerpt->knot_count++] = (struct knot){0, earliest_us};
        place(excerpt, &signal->channels[earliest], next[earliest]++);
    }
}
