/* Cuts the stream into stretches of signal and gaps, and wires the stages together:
 * spike_filter -> lead_filter -> peak_finder -> qrs_detector -> sieve -> rhythm, pause_detector and
 * rate_monitor. */
#include "analysis/analyzer.h"

#include "analysis/noise_watch.h"
#include "analysis/pause_detector.h"
#include "analysis/qrs_detector.h"
#include "analysis/rate_monitor.h"
#include "analysis/rhythm.h"
#include "analysis/sieve/sieve.h"
#include "analysis/signal_quality.h"
#include "analysis/spike_filter.h"
#include "core/memory.h"

/* A gap up to this long cannot hide a QRS. A ventricular electrogram's spike is far narrower. */
#define BRIDGE_S 0.02
#define BRIDGE_LEAST_FRAMES 2
/* A rhythm is taken to have gone on through a gap shorter than this. */
#define LONG_GAP_S 3.0
/* Deciding costs more than filtering, and 30 ms of delay does no harm. */
#define TICKS_PER_DECISION 4

struct analyzer {
    struct analyzer_sink sink;
    struct thresholds thresholds;
    double rate_hz;
    size_t channel_count;
    size_t channels[CHANNELS_MAX]; /* of each lead */

    int64_t frame;          /* the next one */
    int64_t lost_frames;    /* with no sample in any lead */
    int64_t missing_frames; /* the latest of those, in a row */
    int phase;              /* frames in the current tick */
    unsigned ticks;
    bool reading;           /* false in a gap */
    int64_t from_us, to_us; /* the current stretch of signal */
    int64_t last_beat_us;   /* in this stretch, or -1 */

    struct spike_filter spikes[CHANNELS_MAX];
    struct peak_finder finder;
    struct qrs_detector detector;
    struct sieve sieve;
    struct signal_quality quality;
    struct pause_detector pauses;
    struct rate_monitor rate;
    struct episode_reporter unreadable;
    struct noise_watch noise;
    struct history history;
    struct rhythm *rhythm;
};

static int64_t frames_to_us(const struct analyzer *analyzer, int64_t frames)
{
    return s_to_us((double)frames / analyzer->rate_hz);
}

/* The moment that lies this many frames back, all of them missing. */
static struct moment moment_before(const struct analyzer *analyzer, int64_t frames)
{
    return (struct moment){frames_to_us(analyzer, analyzer->frame - frames),
                           frames_to_us(analyzer, analyzer->lost_frames - frames)};
}

static void pass_beat(void *context, const struct beat *beat)
{
    const struct analyzer *analyzer = context;
    analyzer->sink.beat(analyzer->sink.context, beat);
}

static void pass_intervals(void *context, const struct interval_report *report)
{
    const struct analyzer *analyzer = context;
    if (analyzer->sink.intervals)
        analyzer->sink.intervals(analyzer->sink.context, report);
}

static void pass_episode(void *context, const struct episode *episode)
{
    struct analyzer *analyzer = context;
    enum episode_kind kind = episode->kind;
    if (analyzer->reading && (kind == EPISODE_PAUSE || kind == EPISODE_VF || kind == EPISODE_VT))
        noise_watch_clear(&analyzer->noise, episode->end_us);
    struct episode rated = *episode;
    rated.quality = signal_quality_of(&analyzer->quality, episode);
    analyzer->sink.episode(analyzer->sink.context, &rated);
}

static void on_detection(void *context, const struct peak *peak)
{
    struct analyzer *analyzer = context;
    sieve_add(&analyzer->sieve, &analyzer->history, &analyzer->quality, peak,
              signal_quality_at(&analyzer->detector.model, peak));
}

static void on_beat(void *context, struct moment at, float quality)
{
    struct analyzer *analyzer = context;
    /* A QRS that a gap cut in two can seem to lie just inside the gap. */
    at.time_us = MAX(analyzer->from_us, MIN(at.time_us, analyzer->to_us));
    if (at.time_us <= analyzer->last_beat_us)
        return;
    int64_t rr_us = analyzer->last_beat_us < 0 ? 0 : at.time_us - analyzer->last_beat_us;
    analyzer->last_beat_us = at.time_us;
    struct beat beat = {
        .time_us = at.time_us,
        .class = BEAT_NORMAL,
        .rr_ms = (int32_t)MIN((rr_us + US_PER_MS / 2) / US_PER_MS, INT32_MAX),
        .quality = quality,
    };
    rhythm_beat(analyzer->rhythm, &beat);
    if (rhythm_vf(analyzer->rhythm) != VF_ABSENT) {
        pause_detector_excuse(&analyzer->pauses, at);
        return;
    }
    if (analyzer->history.leads[0].channel.kind == CHANNEL_ECG)
        noise_watch_beat(&analyzer->noise, &beat);
    pause_detector_beat(&analyzer->pauses, at);
    if (rr_us > 0)
        rate_monitor_add(&analyzer->rate, (struct interval){at.time_us, rr_us});
}

struct analyzer *analyzer_new(const struct signal_layout *layout,
                              const struct thresholds *thresholds, struct analyzer_sink sink,
                              struct error *error)
{
    if (!(layout->rate_hz >= RATE_MIN_HZ && layout->rate_hz <= RATE_MAX_HZ)) {
        error_format(error, "the sample rate must be from %d to %d Hz, not %g", RATE_MIN_HZ,
                     RATE_MAX_HZ, layout->rate_hz);
        return NULL;
    }
    struct analyzer *analyzer = memory_new(1, sizeof *analyzer);
    size_t lead_count = 0;
    for (size_t i = 0; i < layout->channel_count; i++)
        if (layout->channels[i].kind == CHANNEL_ECG ||
            layout->channels[i].kind == CHANNEL_VENTRICULAR)
            analyzer->channels[lead_count++] = i;
    if (lead_count == 0) {
        free(analyzer);
        error_format(error, "there is no ECG or ventricular signal to analyse");
        return NULL;
    }

    analyzer->sink = sink;
    sink = (struct analyzer_sink){analyzer, pass_beat, pass_episode, pass_intervals};
    analyzer->thresholds = *thresholds;
    analyzer->rate_hz = layout->rate_hz;
    analyzer->channel_count = layout->channel_count;
    peak_finder_init(&analyzer->finder, layout->rate_hz, lead_count);
    for (size_t i = 0; i < lead_count; i++) {
        bool surface = layout->channels[analyzer->channels[i]].kind == CHANNEL_ECG;
        int bridge_frames = surface ? (int)(BRIDGE_S * layout->rate_hz) : 0;
        lead_filter_init(&analyzer->finder.filters[i], MAX(bridge_frames, BRIDGE_LEAST_FRAMES));
        if (surface)
            lead_filter_blank_spikes(&analyzer->finder.filters[i],
                                     &layout->channels[analyzer->channels[i]], layout->rate_hz);
    }
    qrs_detector_init(&analyzer->detector, lead_count, (struct qrs_sink){analyzer, on_detection});
    analyzer->sieve.sink = (struct sieve_sink){analyzer, on_beat};
    analyzer->pauses.reporter = episode_reporter_make(EPISODE_PAUSE, sink);
    analyzer->pauses.thresholds = &analyzer->thresholds;
    rate_monitor_init(&analyzer->rate, &analyzer->thresholds, sink);
    analyzer->unreadable = episode_reporter_make(EPISODE_UNREADABLE, sink);
    analyzer->noise.unreadable = &analyzer->unreadable;
    history_init(&analyzer->history, layout, analyzer->channels, lead_count);
    analyzer->rhythm = rhythm_new(&analyzer->history, &analyzer->thresholds, sink);
    return analyzer;
}

void analyzer_free(struct analyzer *analyzer)
{
    if (!analyzer)
        return;
    rhythm_free(analyzer->rhythm);
    history_free(&analyzer->history);
    free(analyzer);
}

void analyzer_set_thresholds(struct analyzer *analyzer, const struct thresholds *thresholds)
{
    analyzer->thresholds = *thresholds;
}

void analyzer_reject_spikes(struct analyzer *analyzer, const struct signal_layout *layout)
{
    for (size_t i = 0; i < analyzer->finder.lead_count; i++) {
        const struct channel *channel = &layout->channels[analyzer->channels[i]];
        if (channel->kind != CHANNEL_VENTRICULAR)
            continue;
        spike_filter_init(&analyzer->spikes[i], channel, layout->rate_hz);
        analyzer->detector.on_electrogram = analyzer->finder.lead_count == 1;
    }
}

/* Ends the tick that lies before this frame. */
static void find_peaks(struct analyzer *analyzer, int64_t frame)
{
    double middle = (double)frame - (analyzer->finder.design.frames_per_tick + 1) / 2.0;
    struct moment now = {s_to_us(middle / analyzer->rate_hz),
                         frames_to_us(analyzer, analyzer->lost_frames)};
    struct peak peak;
    analyzer->phase = 0;
    if (!peak_finder_tick(&analyzer->finder, now, &peak))
        return;
    qrs_detector_add(&analyzer->detector, &analyzer->finder, &peak);
    signal_quality_add(&analyzer->quality, &analyzer->detector.model, &peak);
}

/* Takes a frame, or NULL for one with every sample missing. True when it completes a tick. */
static inline bool add_samples(struct analyzer *analyzer, const int32_t *frame)
{
    struct peak_finder *finder = &analyzer->finder;
    for (size_t i = 0; i < finder->lead_count; i++) {
        int32_t sample = frame ? frame[analyzer->channels[i]] : SAMPLE_MISSING;
        if (analyzer->spikes[i].width > 0)
            sample = spike_filter_step(&analyzer->spikes[i], sample);
        lead_filter_add(&finder->filters[i], &finder->design, analyzer->phase, sample);
    }
    return ++analyzer->phase == finder->design.frames_per_tick;
}

/* VF has no rate and is no pause. A suspicion only holds a pause back: if it lapses, the pause is
 * reported in full. */
static void advance_pauses(struct analyzer *analyzer, struct moment settled)
{
    enum vf_state vf = rhythm_vf(analyzer->rhythm);
    if (vf == VF_PRESENT) {
        pause_detector_excuse(&analyzer->pauses, settled);
        rate_monitor_interrupt(&analyzer->rate);
    } else if (vf == VF_ABSENT || analyzer->pauses.reporter.open) {
        pause_detector_advance(&analyzer->pauses, settled);
    }
}

static void step(struct analyzer *analyzer, const int32_t *frame)
{
    analyzer->frame++;
    if (!add_samples(analyzer, frame))
        return;
    history_reveal(&analyzer->history, analyzer->frame);
    find_peaks(analyzer, analyzer->frame);
    if (analyzer->ticks++ % TICKS_PER_DECISION != 0)
        return;
    struct moment settled = qrs_detector_advance(&analyzer->detector, &analyzer->finder);
    settled = sieve_advance(&analyzer->sieve, settled);
    rhythm_advance(analyzer->rhythm, settled.time_us);
    advance_pauses(analyzer, settled);
    rate_monitor_advance(&analyzer->rate, settled.time_us, analyzer->pauses.reporter.open);
}

static void start_reading(struct analyzer *analyzer)
{
    struct moment now = moment_before(analyzer, 0);
    analyzer->unreadable.episode.end_us = now.time_us;
    episode_close(&analyzer->unreadable, EPISODE_ENDED);
    noise_watch_clear(&analyzer->noise, now.time_us);
    analyzer->reading = true;
    analyzer->from_us = now.time_us;
    analyzer->to_us = INT64_MAX;
    analyzer->last_beat_us = -1;
    peak_finder_start(&analyzer->finder, now);
    qrs_detector_start(&analyzer->detector, now.time_us);
    pause_detector_start(&analyzer->pauses, now);
}

/* Runs the filters dry, so that a beat just before the gap is not lost. */
static void stop_reading(struct analyzer *analyzer)
{
    struct moment end = moment_before(analyzer, analyzer->missing_frames);
    analyzer->reading = false;
    history_reveal(&analyzer->history, analyzer->frame);
    analyzer->to_us = end.time_us - frames_to_us(analyzer, 1);
    for (size_t i = 0; i < analyzer->finder.lead_count; i++)
        lead_filter_cut(&analyzer->finder.filters[i]);
    int64_t frame = analyzer->frame;
    for (int ticks = peak_finder_drain_ticks(&analyzer->finder); ticks > 0; ticks--) {
        do
            frame++;
        while (!add_samples(analyzer, NULL));
        find_peaks(analyzer, frame);
    }
    qrs_detector_stop(&analyzer->detector, &analyzer->finder, end.time_us);
    sieve_stop(&analyzer->sieve);
    rhythm_gap(analyzer->rhythm, end.time_us);
    if (rhythm_vf(analyzer->rhythm) != VF_ABSENT)
        pause_detector_excuse(&analyzer->pauses, end);
    pause_detector_stop(&analyzer->pauses, end);
    noise_watch_clear(&analyzer->noise, end.time_us);
}

static bool is_bridging(const struct analyzer *analyzer)
{
    for (size_t i = 0; i < analyzer->finder.lead_count; i++)
        if (lead_filter_present(&analyzer->finder.filters[i]))
            return true;
    return false;
}

static void interrupt_rhythm(struct analyzer *analyzer)
{
    rhythm_interrupt(analyzer->rhythm);
    pause_detector_interrupt(&analyzer->pauses);
    rate_monitor_interrupt(&analyzer->rate);
}

void analyzer_skip(struct analyzer *analyzer, int64_t count)
{
    if (count <= 0)
        return;
    for (; count > 0 && analyzer->reading; count--) {
        history_skip(&analyzer->history, 1);
        analyzer->lost_frames++;
        analyzer->missing_frames++;
        step(analyzer, NULL);
        if (!is_bridging(analyzer))
            stop_reading(analyzer);
    }
    if (analyzer->reading)
        return;
    analyzer->frame += count;
    history_skip(&analyzer->history, count);
    analyzer->lost_frames += count;
    analyzer->missing_frames += count;
    if (analyzer->missing_frames <= BRIDGE_LEAST_FRAMES)
        return;

    struct episode *gap = &analyzer->unreadable.episode;
    gap->start_us = moment_before(analyzer, analyzer->missing_frames).time_us;
    gap->end_us = moment_before(analyzer, 0).time_us;
    if (analyzer->unreadable.open)
        episode_remind(&analyzer->unreadable, gap->end_us);
    else
        episode_report(&analyzer->unreadable, gap->end_us);
    if (gap->end_us - gap->start_us >= s_to_us(LONG_GAP_S))
        interrupt_rhythm(analyzer);
}

static bool has_sample(const struct analyzer *analyzer, const int32_t *frame)
{
    for (size_t i = 0; i < analyzer->finder.lead_count; i++)
        if (frame[analyzer->channels[i]] != SAMPLE_MISSING)
            return true;
    return false;
}

/* Takes a block of frames that each have a sample, or else one that has none. Returns how many. */
static size_t feed_block(struct analyzer *analyzer, const int32_t *frames, size_t most)
{
    size_t count = 0, width = analyzer->channel_count;
    while (count < most && has_sample(analyzer, frames + count * width))
        count++;
    if (count == 0) {
        analyzer_skip(analyzer, 1);
        return 1;
    }
    if (!analyzer->reading)
        start_reading(analyzer);
    analyzer->missing_frames = 0;
    history_add(&analyzer->history, frames, count);
    for (size_t i = 0; i < count; i++)
        step(analyzer, frames + i * width);
    return count;
}

void analyzer_feed(struct analyzer *analyzer, const int32_t *frames, size_t count)
{
    for (size_t taken = 0; taken < count;)
        taken += feed_block(analyzer, frames + taken * analyzer->channel_count,
                            MIN(count - taken, HISTORY_BLOCK_FRAMES));
}

void analyzer_flush(struct analyzer *analyzer)
{
    if (analyzer->reading)
        stop_reading(analyzer);
    interrupt_rhythm(analyzer);
    episode_close(&analyzer->unreadable, EPISODE_INTERRUPTED);
    analyzer->missing_frames = 0;
}

double analyzer_rate_bpm(const struct analyzer *analyzer)
{
    return rate_monitor_bpm(&analyzer->rate);
}

double analyzer_lead_quality(const struct analyzer *analyzer, size_t channel)
{
    for (size_t i = 0; i < analyzer->finder.lead_count; i++)
        if (analyzer->channels[i] == channel && lead_filter_present(&analyzer->finder.filters[i]))
            return analyzer->quality.leads[i];
    return 0;
}

struct ecg_summary analyzer_summary(const struct analyzer *analyzer)
{
    return rhythm_summary(analyzer->rhythm);
}
