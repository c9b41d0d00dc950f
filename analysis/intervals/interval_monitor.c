#include "analysis/intervals/interval_monitor.h"

#include <math.h>

#include "analysis/intervals/bundle_branch.h"
#include "core/memory.h"

#define STRETCH_US (180 * US_PER_S)
#define STRETCH_LEAST_US (60 * US_PER_S)
/* Beats that wait for their T wave to be recorded. */
#define WAITING_MAX 8
#define INTERVAL_MOST_MS 1500

#define BRADYCARDIA_BELOW_BPM 60
#define TACHYCARDIA_ABOVE_BPM 100
/* Up to this rate a regular tachycardia is taken to be sinus, even if T hides its P wave. */
#define HIDDEN_P_MOST_BPM 120
#define STEADY_EARLY_PART 0.05
#define AV_BLOCK_ABOVE_MS 200
/* Beats that a QT must rest on to be called clear. */
#define CLEAR_BEATS_LEAST 8

struct stretch {
    int64_t start_us, end_us;
    int beats, af_beats, conducted_beats, early_beats;
    int rr_count;
    int64_t rr_total_ms;
};

struct reading {
    struct interval_report report;
    bool findings[FINDING_COUNT];
};

/* How many stretches gave each whole number of milliseconds. */
struct tally {
    uint32_t total, counts[INTERVAL_MOST_MS + 1];
};

struct totals {
    struct tally pr, qrs, qt, qtc;
    uint32_t stretches, findings[FINDING_COUNT];
};

struct interval_monitor {
    const struct history *history;
    struct analyzer_sink sink;
    struct beat waiting[WAITING_MAX];
    int waiting_count;
    struct beat_pool pool;
    struct stretch stretch;
    struct totals totals;
};

struct interval_monitor *interval_monitor_new(const struct history *history,
                                              struct analyzer_sink sink)
{
    struct interval_monitor *monitor = memory_new(1, sizeof *monitor);
    monitor->history = history;
    monitor->sink = sink;
    beat_pool_init(&monitor->pool, history);
    return monitor;
}

void interval_monitor_free(struct interval_monitor *monitor)
{
    beat_pool_free(&monitor->pool);
    free(monitor);
}

static double between_ms(const struct delineation *waves, enum boundary from, enum boundary to)
{
    bool both = waves->at[from] > 0 && waves->at[to] > 0;
    return both ? roundf((waves->at[to] - waves->at[from]) * MS_PER_SAMPLE) : 0;
}

/* False when nothing could be measured. */
static bool read_stretch(const struct interval_monitor *monitor, struct reading *reading)
{
    const struct stretch *stretch = &monitor->stretch;
    struct representative beat;
    if (!beat_pool_represent(&monitor->pool, &beat))
        return false;
    struct delineation waves = delineate(&beat, monitor->history->lead_count);
    double rr_s = (double)stretch->rr_total_ms / stretch->rr_count / 1000, rate_bpm = 60 / rr_s;
    bool irregular = 2 * stretch->af_beats > stretch->beats;
    struct ecg_intervals intervals = {.pr_ms =
                                          irregular ? 0 : between_ms(&waves, P_ONSET, QRS_ONSET),
                                      .qrs_ms = between_ms(&waves, QRS_ONSET, QRS_END),
                                      .qt_ms = between_ms(&waves, QRS_ONSET, T_END)};
    if (intervals.qrs_ms <= 0)
        return false;
    intervals.qtc_ms = round(intervals.qt_ms / sqrt(rr_s));
    *reading = (struct reading){
        .report = {.start_us = stretch->start_us,
                   .end_us = stretch->end_us,
                   .intervals = intervals,
                   .rate_bpm = rate_bpm,
                   .beat_count = beat.beat_count,
                   .irregular = irregular,
                   .qt_clear = waves.t_end_clear && beat.beat_count >= CLEAR_BEATS_LEAST}};

    bool steady = !irregular && stretch->early_beats < STEADY_EARLY_PART * stretch->beats;
    bool p_hidden = steady && rate_bpm > TACHYCARDIA_ABOVE_BPM && rate_bpm <= HIDDEN_P_MOST_BPM;
    bool sinus = (intervals.pr_ms > 0 || p_hidden) && 2 * stretch->conducted_beats > stretch->beats;
    reading->findings[FINDING_SINUS_BRADYCARDIA] = sinus && rate_bpm < BRADYCARDIA_BELOW_BPM;
    reading->findings[FINDING_SINUS_TACHYCARDIA] = sinus && rate_bpm > TACHYCARDIA_ABOVE_BPM;
    reading->findings[FINDING_FIRST_DEGREE_AV_BLOCK] = intervals.pr_ms > AV_BLOCK_ABOVE_MS;
    bundle_branch_find(monitor->history, &beat, &waves, reading->findings);
    return true;
}

static void tally_add(struct tally *tally, double ms)
{
    if (ms <= 0)
        return;
    tally->counts[(size_t)MIN(ms, INTERVAL_MOST_MS)]++;
    tally->total++;
}

static double tally_median(const struct tally *tally)
{
    uint32_t passed = 0;
    int ms = 0;
    while (2 * passed < tally->total)
        passed += tally->counts[++ms];
    return ms;
}

static void add_reading(struct totals *totals, const struct reading *reading)
{
    tally_add(&totals->pr, reading->report.intervals.pr_ms);
    tally_add(&totals->qrs, reading->report.intervals.qrs_ms);
    tally_add(&totals->qt, reading->report.intervals.qt_ms);
    tally_add(&totals->qtc, reading->report.intervals.qtc_ms);
    totals->stretches++;
    for (int finding = 0; finding < FINDING_COUNT; finding++)
        totals->findings[finding] += reading->findings[finding];
}

static void close_stretch(struct interval_monitor *monitor)
{
    struct reading reading;
    if (read_stretch(monitor, &reading)) {
        add_reading(&monitor->totals, &reading);
        if (monitor->sink.intervals)
            monitor->sink.intervals(monitor->sink.context, &reading.report);
    }
    beat_pool_clear(&monitor->pool);
    monitor->waiting_count = 0;
    monitor->stretch = (struct stretch){0};
}

static void pool_waiting(struct interval_monitor *monitor)
{
    int kept = 0;
    for (int i = 0; i < monitor->waiting_count; i++)
        if (beat_pool_can_take(monitor->history, &monitor->waiting[i]))
            beat_pool_offer(&monitor->pool, monitor->history, &monitor->waiting[i]);
        else
            monitor->waiting[kept++] = monitor->waiting[i];
    monitor->waiting_count = kept;
}

void interval_monitor_beat(struct interval_monitor *monitor, const struct beat *beat, bool in_af)
{
    struct stretch *stretch = &monitor->stretch;
    if (stretch->beats > 0 && beat->time_us - stretch->start_us >= STRETCH_US)
        close_stretch(monitor);
    if (stretch->beats++ == 0)
        stretch->start_us = beat->time_us;
    stretch->end_us = beat->time_us;
    stretch->af_beats += in_af;
    stretch->rr_count += beat->rr_ms > 0;
    stretch->rr_total_ms += beat->rr_ms;

    bool conducted = beat->class == BEAT_NORMAL || beat->class == BEAT_SUPRAVENTRICULAR;
    stretch->early_beats += beat->class == BEAT_SUPRAVENTRICULAR;
    stretch->conducted_beats += conducted;
    if (conducted && beat->rr_ms > 0 && monitor->waiting_count < WAITING_MAX)
        monitor->waiting[monitor->waiting_count++] = *beat;
    pool_waiting(monitor);
}

void interval_monitor_interrupt(struct interval_monitor *monitor)
{
    pool_waiting(monitor);
    monitor->waiting_count = 0;
    if (monitor->stretch.end_us - monitor->stretch.start_us >= STRETCH_LEAST_US)
        close_stretch(monitor);
}

void interval_monitor_summarize(const struct interval_monitor *monitor, struct ecg_summary *summary)
{
    if (summary->findings[FINDING_UNREADABLE])
        return;
    struct totals totals = monitor->totals;
    struct reading reading;
    if (totals.stretches == 0 && read_stretch(monitor, &reading))
        add_reading(&totals, &reading);
    summary->intervals =
        (struct ecg_intervals){tally_median(&totals.pr), tally_median(&totals.qrs),
                               tally_median(&totals.qt), tally_median(&totals.qtc)};
    for (int finding = 0; finding < FINDING_COUNT; finding++)
        summary->findings[finding] |= 2 * totals.findings[finding] > totals.stretches;
    /* A short strip's AF is known only at its end. */
    if (summary->findings[FINDING_AF] && monitor->totals.stretches == 0) {
        summary->intervals.pr_ms = 0;
        summary->findings[FINDING_SINUS_BRADYCARDIA] = false;
        summary->findings[FINDING_SINUS_TACHYCARDIA] = false;
        summary->findings[FINDING_FIRST_DEGREE_AV_BLOCK] = false;
    }
}
