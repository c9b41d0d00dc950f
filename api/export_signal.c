#include "api/export_signal.h"

#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "storage/eras.h"

void export_signal_clear(struct export_signal *signal)
{
    for (size_t i = 0; i < CHANNELS_MAX; i++) {
        waveform_free(&signal->channels[i].waveform);
        free(signal->channels[i].placements);
        free(signal->channels[i].samples);
    }
    free(signal->excerpt.knots);
    free(signal->excerpt.notes);
    free(signal->excerpt.beats);
    free(signal->excerpt.episodes);
    *signal = (struct export_signal){0};
}

static void unpack(struct export_channel *channel, const struct block *block)
{
    if (channel->unpacked == block)
        return;
    channel->unpacked = block;
    if (block_unpack(block, channel->samples))
        return;
    log_error("the signal stored from %s is damaged", timestamp_format(block->span.start_us).text);
    for (size_t i = 0; i < block->count; i++)
        channel->samples[i] = SAMPLE_MISSING;
}

static void read_samples(void *context, size_t index, int64_t first, size_t count, int32_t *samples)
{
    struct export_channel *channel = &((struct export_signal *)context)->channels[index];
    for (size_t i = 0; i < count; i++)
        samples[i] = SAMPLE_MISSING;
    if (channel->placements[channel->cursor].frame > first)
        channel->cursor = 0;
    int64_t end = first + (int64_t)count;
    for (size_t i = channel->cursor;
         i < channel->placement_count && channel->placements[i].frame < end; i++) {
        const struct placement *place = &channel->placements[i];
        int64_t from = MAX(first, place->frame);
        int64_t to = MIN(end, place->frame + (int64_t)place->count);
        channel->cursor = i;
        if (from >= to)
            continue;
        unpack(channel, place->block);
        memcpy(samples + (from - first), channel->samples + place->first + (from - place->frame),
               (size_t)(to - from) * sizeof *samples);
    }
}

static void find_placements(struct export_channel *channel, struct span range)
{
    channel->placements = memory_new(channel->waveform.block_count, sizeof *channel->placements);
    for (size_t i = 0; i < channel->waveform.block_count; i++) {
        const struct block *block = &channel->waveform.blocks[i];
        size_t first = block_index_at(block, range.start_us);
        size_t end = block_index_at(block, range.end_us);
        if (first < end)
            channel->placements[channel->placement_count++] =
                (struct placement){block, first, end - first, 0};
    }
}

static bool too_much(struct call *call)
{
    reply_bad_parameter(call, "to",
                        "the range holds more than %d samples, gaps included, or more than %d "
                        "segments in a channel; ask for a shorter one",
                        EXPORT_MAX_SAMPLES, WAVEFORM_MAX_BLOCKS);
    return false;
}

/* Leaves out a channel with no sample in the range. `room` is in samples. */
static bool add_channel(struct export_signal *signal, struct db *db,
                        const struct stored_channel *stored, struct span range, int64_t *room)
{
    struct signal_layout *layout = &signal->excerpt.layout;
    struct export_channel *channel = &signal->channels[layout->channel_count];
    if (!waveform_read_most(db, stored->id, range, *room, &channel->waveform))
        return false;
    waveform_keep_era(&channel->waveform, signal->era);
    find_placements(channel, range);
    if (channel->placement_count == 0) {
        signal->removed |= waveform_was_removed(db, stored->id, range);
        waveform_free(&channel->waveform);
        free(channel->placements);
        *channel = (struct export_channel){0};
        return true;
    }
    const struct block *first = channel->placements[0].block;
    struct count_range counts = {first->least, first->most};
    for (size_t i = 0; i < channel->placement_count; i++) {
        const struct block *block = channel->placements[i].block;
        counts =
            (struct count_range){MIN(counts.least, block->least), MAX(counts.most, block->most)};
        *room -= (int64_t)channel->placements[i].count;
    }
    channel->samples = memory_new(BLOCK_MAX_SAMPLES, sizeof *channel->samples);
    if (layout->channel_count == 0)
        layout->rate_hz = first->rate_hz;
    signal->excerpt.ranges[layout->channel_count] = counts;
    struct channel *described = &layout->channels[layout->channel_count++];
    *described = (struct channel){.uv_per_count = first->uv_per_count, .baseline = first->baseline};
    text_copy(described->name, sizeof described->name, stored->name);
    return true;
}

/* A file has one rate, one scale for each channel, and one sample for each instant. Gives the
 * time from which that holds to the end, if it does not hold throughout; otherwise 0. */
static int64_t last_break_us(const struct export_signal *signal)
{
    int64_t break_us = 0;
    for (size_t i = 0; i < signal->excerpt.layout.channel_count; i++) {
        const struct export_channel *channel = &signal->channels[i];
        int64_t end_us = placement_span(&channel->placements[0]).end_us;
        for (size_t n = 1; n < channel->placement_count; n++) {
            const struct block *before = channel->placements[n - 1].block;
            const struct block *block = channel->placements[n].block;
            struct span span = placement_span(&channel->placements[n]);
            if (block->rate_hz != before->rate_hz || block->baseline != before->baseline ||
                block->uv_per_count != before->uv_per_count || span.start_us < end_us)
                break_us = MAX(break_us, MAX(span.start_us, end_us));
            end_us = MAX(end_us, span.end_us);
        }
    }
    return break_us;
}

struct choice {
    struct stored_channel channels[2 * CHANNELS_MAX];
    size_t count;
    bool named;
};

static bool choose_channels(struct call *call, struct choice *choice)
{
    const char *names = call_parameter(call, "channel");
    *choice = (struct choice){.named = names != NULL};
    if (!names) {
        choice->count = devices_channels(call->db, call->device_id, choice->channels,
                                         COUNT_OF(choice->channels));
        return true;
    }
    for (const char *at = names; *at; at += strspn(at, ", ")) {
        char name[2 * NAME_SIZE];
        size_t length = strcspn(at, ", ");
        text_format(name, sizeof name, "%.*s", (int)length, at);
        at += length;
        if (choice->count == CHANNELS_MAX) {
            reply_bad_parameter(call, "channel", "name at most %d", CHANNELS_MAX);
            return false;
        }
        if (!devices_find_channel(call->db, call->device_id, name,
                                  &choice->channels[choice->count++])) {
            reply_bad_parameter(call, "channel", "'%s' has no channel '%s'", call->subject, name);
            return false;
        }
    }
    return true;
}

/* Unless they are named, channels that are not live stand in only where no live one has signal. */
static bool read_channels(struct export_signal *signal, struct call *call,
                          const struct choice *choice, struct span range)
{
    const struct signal_layout *layout = &signal->excerpt.layout;
    int64_t room = EXPORT_MAX_SAMPLES;
    bool has_live = false;
    for (size_t i = 0; i < choice->count && layout->channel_count < CHANNELS_MAX; i++) {
        const struct stored_channel *stored = &choice->channels[i];
        if (!choice->named && has_live && !stored->live)
            break;
        if (!add_channel(signal, call->db, stored, range, &room))
            return too_much(call);
        has_live = stored->live && layout->channel_count > 0;
    }
    return true;
}

static int64_t signal_end_us(struct db *db, const struct choice *choice)
{
    int64_t end_us = 0;
    for (size_t i = 0; i < choice->count; i++)
        end_us = MAX(end_us, waveform_end_us(db, choice->channels[i].id));
    return end_us;
}

static bool share_a_rate(const struct export_signal *signal, struct call *call)
{
    const struct signal_layout *layout = &signal->excerpt.layout;
    for (size_t i = 1; i < layout->channel_count; i++) {
        if (signal->channels[i].placements[0].block->rate_hz != layout->rate_hz) {
            reply_bad_parameter(call, "channel", "'%s' and '%s' differ in rate; name one of them",
                                layout->channels[0].name, layout->channels[i].name);
            return false;
        }
    }
    return true;
}

static void clear_for_era(struct export_signal *signal)
{
    int64_t era = signal->era;
    export_signal_clear(signal);
    signal->era = era;
}

/* Leaves the signal with one era: the one asked for, the only one, or in an open range the last. */
static bool read_one_era(struct export_signal *signal, struct call *call,
                         const struct choice *choice, struct span range, bool open_start)
{
    if (!call_era(call, &signal->era) || !read_channels(signal, call, choice, range))
        return false;
    int64_t first = INT64_MAX, last = ERA_ANY;
    for (size_t i = 0; i < signal->excerpt.layout.channel_count; i++) {
        for (size_t n = 0; n < signal->channels[i].placement_count; n++) {
            first = MIN(first, signal->channels[i].placements[n].block->era);
            last = MAX(last, signal->channels[i].placements[n].block->era);
        }
    }
    signal->era = last;
    if (first >= last)
        return true;
    if (open_start) {
        clear_for_era(signal);
        return read_channels(signal, call, choice, range);
    }
    /* Where their times do not overlap, one file holds them all. */
    signal->era = ERA_ANY;
    if (!last_break_us(signal))
        return true;
    reply_bad_parameter(call, "from",
                        "the clock was set back in this range, which one file cannot show; ask "
                        "for each of era=%lld to era=%lld",
                        (long long)first, (long long)last);
    return false;
}

bool export_signal_gather(struct export_signal *signal, struct call *call, struct span range)
{
    struct choice choice;
    if (!choose_channels(call, &choice))
        return false;
    bool open_start = range.start_us == ALL_TIME.start_us;
    if (open_start)
        range.start_us = MIN(range.end_us, signal_end_us(call->db, &choice)) - EXPORT_USUAL_US;
    if (!read_one_era(signal, call, &choice, range, open_start))
        return false;
    int64_t break_us = last_break_us(signal);
    if (break_us && open_start) {
        clear_for_era(signal);
        if (!read_channels(signal, call, &choice, (struct span){break_us, range.end_us}))
            return false;
        break_us = last_break_us(signal);
    }
    if (break_us) {
        reply_bad_parameter(call, "from",
                            "the rate, the scale or the clock was changed in this range, which one "
                            "file cannot show; the signal is of a piece from %s",
                            timestamp_format(break_us + US_PER_MS - 1).text);
        return false;
    }
    if (!share_a_rate(signal, call))
        return false;
    struct excerpt *excerpt = &signal->excerpt;
    export_signal_place(signal);
    excerpt->read = read_samples;
    excerpt->context = signal;
    return excerpt->frame_count * (int64_t)excerpt->layout.channel_count <= EXPORT_MAX_SAMPLES ||
           too_much(call);
}
