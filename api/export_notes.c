/* What was found in an exported signal, and what is missing from it, placed on its grid. */
#include <string.h>

#include "api/export_signal.h"
#include "core/memory.h"
#include "core/pacing.h"
#include "storage/episodes.h"
#include "storage/marks.h"

/* Of beats, of markers and of episodes: a day at 340 a minute. */
#define FINDINGS_MAX 500000

/* Room for one more, where `count` have only ever been added by this. */
static void *grow(void *items, size_t count, size_t size)
{
    return count & (count - 1) ? items : memory_resize(items, MAX(2 * count, 1), size);
}

static void add_note(struct excerpt *excerpt, struct note note)
{
    excerpt->notes = grow(excerpt->notes, excerpt->note_count, sizeof note);
    excerpt->notes[excerpt->note_count++] = note;
}

static int64_t frame_within(const struct excerpt *excerpt, int64_t time_us)
{
    return MAX(0, MIN(excerpt_frame_at(excerpt, time_us), excerpt->frame_count - 1));
}

static int64_t grid_us(const struct excerpt *excerpt, int64_t frame)
{
    return s_to_us((double)frame / excerpt->layout.rate_hz);
}

static void add_beat(void *context, const struct mark *mark)
{
    static const char *const letters[UINT8_MAX + 1] = {[BEAT_NORMAL] = "N",
                                                       [BEAT_SUPRAVENTRICULAR] = "S",
                                                       [BEAT_VENTRICULAR] = "V",
                                                       [BEAT_FUSION] = "F",
                                                       [BEAT_UNKNOWN] = "Q"};
    struct excerpt *excerpt = context;
    int64_t frame = frame_within(excerpt, mark->time_us);
    enum beat_class class = letters[mark->code] ? mark->code : BEAT_UNKNOWN;
    add_note(excerpt, (struct note){frame, 0, letters[class], -1});
    excerpt->beats = grow(excerpt->beats, excerpt->beat_count, sizeof *excerpt->beats);
    excerpt->beats[excerpt->beat_count++] =
        (struct beat){.time_us = grid_us(excerpt, frame), .class = class};
}

static void add_marker(void *context, const struct mark *mark)
{
    if (mark->code < MARKER_KIND_COUNT)
        add_note(context, (struct note){frame_within(context, mark->time_us), 0,
                                        marker_kind_names[mark->code], -1});
}

static void add_episode(void *context, int64_t id, const struct episode *episode)
{
    (void)id;
    struct excerpt *excerpt = context;
    int64_t first = frame_within(excerpt, episode->start_us);
    int64_t last = MAX(first, frame_within(excerpt, episode->end_us));
    add_note(excerpt, (struct note){first, last - first, episode_kind_names[episode->kind], -1});
    excerpt->episodes = grow(excerpt->episodes, excerpt->episode_count, sizeof *episode);
    excerpt->episodes[excerpt->episode_count++] =
        (struct episode){.kind = episode->kind,
                         .start_us = grid_us(excerpt, first),
                         .end_us = grid_us(excerpt, last)};
}

/* Each stretch of frames that no block covers, with the cause that was stored for it. */
static void add_gaps(struct excerpt *excerpt, const struct export_channel *channel, int index)
{
    const struct gap *gap = channel->waveform.gaps, *gaps_end = gap + channel->waveform.gap_count;
    int64_t covered = 0;
    for (size_t i = 0; i < channel->placement_count; i++) {
        const struct placement *place = &channel->placements[i];
        const char *cause = "no signal";
        bool removed = false;
        for (; gap < gaps_end && gap->span.end_us <= place->block->span.start_us; gap++) {
            removed |= gap->cause == GAP_REMOVED;
            if (removed || gap->span.end_us == place->block->span.start_us)
                cause = gap_cause_names[removed ? GAP_REMOVED : gap->cause];
        }
        if (place->frame > covered)
            add_note(excerpt, (struct note){covered, place->frame - covered, cause, index});
        covered = place->frame + (int64_t)place->count;
    }
    bool rest_removed = gap < gaps_end && gap->cause == GAP_REMOVED;
    if (covered < excerpt->frame_count)
        add_note(excerpt,
                 (struct note){covered, excerpt->frame_count - covered,
                               rest_removed ? gap_cause_names[GAP_REMOVED] : "no signal", index});
}

static int compare_notes(const void *left, const void *right)
{
    const struct note *a = left, *b = right;
    if (a->frame != b->frame)
        return a->frame < b->frame ? -1 : 1;
    return a->channel != b->channel ? a->channel - b->channel : strcmp(a->text, b->text);
}

bool export_signal_annotate(struct export_signal *signal, struct call *call)
{
    struct excerpt *excerpt = &signal->excerpt;
    struct page beats = {
        .range = {excerpt_time_us(excerpt, 0), excerpt_time_us(excerpt, excerpt->frame_count)},
        .limit = FINDINGS_MAX,
        .era = signal->era};
    struct page markers = beats, episodes = beats;
    marks_each(call->db, call->device_id, TRACK_BEATS, &beats, add_beat, excerpt);
    marks_each(call->db, call->device_id, TRACK_MARKERS, &markers, add_marker, excerpt);
    episodes_each(call->db, call->device_id, NULL, &episodes, add_episode, excerpt);
    if (beats.next || markers.next || episodes.next) {
        reply_bad_parameter(call, "to",
                            "the range holds more than %d beats, markers or episodes; ask for a "
                            "shorter one",
                            FINDINGS_MAX);
        return false;
    }
    for (size_t i = 0; i < excerpt->layout.channel_count; i++)
        add_gaps(excerpt, &signal->channels[i], (int)i);
    if (excerpt->notes)
        qsort(excerpt->notes, excerpt->note_count, sizeof *excerpt->notes, compare_notes);
    return true;
}
