#include "daemon/cli/importer.h"

#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "analysis/analyzer.h"
#include "analysis/beat_trends.h"
#include "analysis/classes/classifier.h"
#include "api/audit.h"
#include "core/memory.h"
#include "daemon/cli/progress.h"
#include "formats/json_records.h"
#include "storage/episodes.h"
#include "storage/marks.h"
#include "storage/measurements.h"
#include "storage/waveform.h"

/* Fits a block, however its ends are rounded. Unfinished imports count in these: keep it. */
#define PART_S 59
#define SURVEY_FRAMES 1024
#define YIELD_MOST_US (US_PER_S / 2)

struct timed_values {
    int64_t time_us;
    struct measurements values;
};

struct importer {
    const struct import *import;
    struct analyzer *analyzer;
    struct beat_trends trends;
    int64_t signal_end_us[CHANNELS_MAX]; /* 0 before a channel's first sample */
    /* The present part, and what was found while it was fed. */
    int64_t first_frame;
    int32_t *frames, *run;
    struct mark *beats;
    struct episode *episodes;
    struct timed_values *values;
    size_t frame_count, beat_count, episode_count, value_count;
};

#define APPEND(list, count, item)                                                                  \
    ((list) = memory_resize(list, (count) + 1, sizeof *(list)), (list)[(count)++] = (item))

static int64_t frame_time_us(const struct import *import, int64_t frame)
{
    return import->span.start_us + s_to_us((double)frame / import->layout->rate_hz);
}

bool importer_survey(struct recording *recording, struct import *import, struct error *error)
{
    const struct signal_layout *layout = import->layout;
    crypto_generichash_state hash;
    if (sodium_init() < 0)
        return FAIL(error, "cannot start libsodium");
    crypto_generichash_init(&hash, NULL, 0, sizeof import->digest);
    for (size_t i = 0; i < layout->channel_count; i++) {
        const struct channel *channel = &layout->channels[i];
        char text[4 * NAME_SIZE];
        text_format(text, sizeof text, "%s %a %a %d;", channel->name, layout->rate_hz,
                    channel->uv_per_count, (int)channel->baseline);
        crypto_generichash_update(&hash, (const uint8_t *)text, strlen(text));
    }
    int32_t frames[SURVEY_FRAMES * CHANNELS_MAX];
    int64_t total = 0;
    for (size_t count = 1; count > 0; total += (int64_t)count) {
        if (!recording_read(recording, frames, SURVEY_FRAMES, &count, error))
            return false;
        crypto_generichash_update(&hash, (const uint8_t *)frames,
                                  count * layout->channel_count * sizeof *frames);
    }
    crypto_generichash_final(&hash, import->digest, sizeof import->digest);
    import->span.end_us = frame_time_us(import, total);
    return total > 0 || FAIL(error, "it has no samples");
}

static void on_values(void *context, int64_t time_us, const struct measurements *values)
{
    struct importer *importer = context;
    APPEND(importer->values, importer->value_count, ((struct timed_values){time_us, *values}));
}

static void on_beat(void *context, const struct beat *found)
{
    struct importer *importer = context;
    struct beat beat = *found;
    beat.time_us += importer->import->span.start_us;
    beat_trends_feed(&importer->trends, &beat);
    APPEND(importer->beats, importer->beat_count,
           ((struct mark){beat.time_us, (uint8_t)beat.class, beat.rr_ms}));
}

/* An ongoing one is left out: a starting daemon would take it for its own, and announce its end. */
static void on_episode(void *context, const struct episode *found)
{
    struct importer *importer = context;
    struct episode episode = *found;
    episode.start_us += importer->import->span.start_us;
    episode.end_us += importer->import->span.start_us;
    if (episode.state != EPISODE_ONGOING)
        APPEND(importer->episodes, importer->episode_count, episode);
}

static void on_intervals(void *context, const struct interval_report *report)
{
    const struct importer *importer = context;
    const struct measurements values = interval_measurements(report);
    on_values(context, importer->import->span.start_us + report->end_us, &values);
}

static size_t part_frames(const struct signal_layout *layout)
{
    return (size_t)(layout->rate_hz * PART_S);
}

struct importer *importer_new(const struct import *import, const struct thresholds *thresholds,
                              struct error *error)
{
    const struct signal_layout *layout = import->layout;
    struct importer *importer = memory_new(1, sizeof *importer);
    const struct analyzer_sink sink = {
        .context = importer, .beat = on_beat, .episode = on_episode, .intervals = on_intervals};
    importer->analyzer = analyzer_new(layout, thresholds, sink, error);
    if (!importer->analyzer) {
        free(importer);
        return NULL;
    }
    importer->import = import;
    importer->trends = (struct beat_trends){.sink = {importer, on_values},
                                            .hrv.screened = !beats_have_classes(layout)};
    importer->frames = memory_new(part_frames(layout) * layout->channel_count, sizeof(int32_t));
    importer->run = memory_new(part_frames(layout), sizeof(int32_t));
    return importer;
}

void importer_free(struct importer *importer)
{
    analyzer_free(importer->analyzer);
    free(importer->frames);
    free(importer->run);
    free(importer->beats);
    free(importer->episodes);
    free(importer->values);
    free(importer);
}

/* A block for each unbroken run. Without `db`, only notes where the signal ends. */
static void store_channel(struct importer *importer, struct db *db, size_t channel)
{
    const struct import *import = importer->import;
    size_t width = import->layout->channel_count, count = 0;
    for (size_t i = 0; i <= importer->frame_count; i++) {
        if (i < importer->frame_count && importer->frames[i * width + channel] != SAMPLE_MISSING) {
            importer->run[count++] = importer->frames[i * width + channel];
        } else if (count > 0) {
            int64_t end = importer->first_frame + (int64_t)i;
            struct span span = {frame_time_us(import, end - (int64_t)count),
                                frame_time_us(import, end)};
            if (db)
                waveform_import(db, &import->channels[channel], span, importer->run, count,
                                importer->signal_end_us[channel]);
            importer->signal_end_us[channel] = span.end_us;
            count = 0;
        }
    }
}

static void store_findings(const struct importer *importer, struct db *db)
{
    int64_t device_id = importer->import->device_id;
    marks_append(db, device_id, TRACK_BEATS, importer->beats, importer->beat_count);
    for (size_t i = 0; i < importer->episode_count; i++)
        episodes_put(db, device_id, &importer->episodes[i]);
    for (size_t i = 0; i < importer->value_count; i++)
        measurements_add(db, device_id, importer->values[i].time_us, &importer->values[i].values);
}

/* Not the file's name, which is often the patient's. */
static void audit(const struct import *import, struct db *db, const char *who, const char *action)
{
    audit_record(db, who, action, import->device,
                 json_pack("{so so}", "from", json_time(import->span.start_us), "to",
                           json_time(import->span.end_us)));
}

/* The last part has no frames, only what the analysis had held back. */
static bool store_part(struct importer *importer, struct db *db, int64_t part, const char *who,
                       struct error *error)
{
    const struct import *import = importer->import;
    bool last = importer->frame_count == 0;
    db_begin(db);
    int64_t locked_us = timestamp_monotonic();
    bool ours = imports_take_part(db, import, part, last);
    for (size_t i = 0; i < import->layout->channel_count; i++)
        store_channel(importer, ours ? db : NULL, i);
    if (ours)
        store_findings(importer, db);
    if (ours && (part == import->stored_parts || last))
        audit(import, db, who, last ? "import.finished" : "import.started");
    bool stored = db_end(db, error);
    /* SQLite keeps no queue for its lock, so the daemon needs it free for a good share of time. */
    int64_t held_us = timestamp_monotonic() - locked_us;
    usleep((useconds_t)MIN(held_us, YIELD_MOST_US));
    importer->beat_count = importer->episode_count = importer->value_count = 0;
    return stored;
}

static bool read_part(struct importer *importer, struct recording *recording, struct error *error)
{
    const struct import *import = importer->import;
    size_t room = part_frames(import->layout), count = 1;
    importer->first_frame += (int64_t)importer->frame_count;
    for (importer->frame_count = 0; count > 0 && importer->frame_count < room;
         importer->frame_count += count) {
        int32_t *to = importer->frames + importer->frame_count * import->layout->channel_count;
        if (!recording_read(recording, to, room - importer->frame_count, &count, error))
            return false;
    }
    int64_t end_us = frame_time_us(import, importer->first_frame + (int64_t)importer->frame_count);
    return (count > 0 ? end_us <= import->span.end_us : end_us == import->span.end_us) ||
           FAIL(error, "its length changed while it was being imported");
}

bool importer_run(struct importer *importer, struct recording *recording, struct db *db,
                  const char *who, struct error *error)
{
    const struct recording_info *info = recording_info(recording);
    CLEANUP(progress_end) struct progress progress = progress_begin(info->name, info->frame_count);
    for (int64_t part = 0; part == 0 || importer->frame_count > 0; part++) {
        if (!read_part(importer, recording, error))
            return false;
        if (importer->frame_count > 0) {
            analyzer_feed(importer->analyzer, importer->frames, importer->frame_count);
        } else {
            analyzer_flush(importer->analyzer);
            beat_trends_advance(&importer->trends, ALL_TIME.end_us);
        }
        if (!store_part(importer, db, part, who, error))
            return false;
        progress_show(&progress, importer->first_frame);
    }
    return true;
}
