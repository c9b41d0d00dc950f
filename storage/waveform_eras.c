/* Tells apart the signal of eras whose times overlap. */
#include "core/memory.h"
#include "storage/eras.h"
#include "storage/waveform.h"

int64_t waveform_last_era(const struct waveform *waveform)
{
    int64_t era = ERA_ANY;
    for (size_t i = 0; i < waveform->block_count; i++)
        era = MAX(era, waveform->blocks[i].era);
    return era;
}

/* Within an era, blocks are in order of time. */
static bool has_signal_in(const struct waveform *waveform, struct span span)
{
    size_t low = 0, high = waveform->block_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (waveform->blocks[middle].span.end_us <= span.start_us)
            low = middle + 1;
        else
            high = middle;
    }
    return low < waveform->block_count && waveform->blocks[low].span.start_us < span.end_us;
}

void waveform_keep_era(struct waveform *waveform, int64_t era)
{
    if (era == ERA_ANY)
        return;
    if (era == ERA_LAST)
        era = waveform_last_era(waveform);
    size_t kept = 0;
    for (size_t i = 0; i < waveform->block_count; i++) {
        if (waveform->blocks[i].era == era)
            waveform->blocks[kept++] = waveform->blocks[i];
        else
            free(waveform->blocks[i].data);
    }
    waveform->block_count = kept;
    kept = 0;
    for (size_t i = 0; i < waveform->gap_count; i++)
        if (!has_signal_in(waveform, waveform->gaps[i].span))
            waveform->gaps[kept++] = waveform->gaps[i];
    waveform->gap_count = kept;
}
