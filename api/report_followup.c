/* Gathers a device's follow-up report. */
#include <string.h>

#include "api/export.h"
#include "api/printer.h"
#include "api/report.h"
#include "core/memory.h"
#include "storage/alerts.h"
#include "storage/coverage.h"
#include "storage/devices.h"
#include "storage/episodes.h"
#include "storage/eras.h"
#include "storage/interrogations.h"
#include "storage/marks.h"
#include "storage/measurements.h"

#define DAY_US (86400 * US_PER_S)
#define USUAL_PERIOD_US (90 * DAY_US)
/* About a year's. */
#define BEATS_MAX 40000000
#define MS_PER_MINUTE 60000
/* An episode's strip is two rows of the page. */
#define STRIP_US (14 * US_PER_S)
#define BEFORE_ONSET_US (4 * US_PER_S)

static const struct rate_histogram beat_bins = {.first_bpm = 20, .bin_bpm = 10, .bin_count = 21};

/* The longest episode of each gets a strip, in this order, while there is room. */
static const enum episode_kind shown_kinds[] = {
    EPISODE_VF,         EPISODE_VT, EPISODE_PAUSE,       EPISODE_STORED_ELECTROGRAM,
    EPISODE_SYMPTOM,    EPISODE_AF, EPISODE_TACHYCARDIA, EPISODE_BRADYCARDIA,
    EPISODE_MODE_SWITCH};

static int64_t round_down(int64_t time_us, int64_t step_us)
{
    return time_us - (time_us % step_us + step_us) % step_us;
}

static struct span overlap(struct span a, struct span b)
{
    return (struct span){MAX(a.start_us, b.start_us), MIN(a.end_us, b.end_us)};
}

/* Sets the period, and returns the part of it that can hold data. */
static struct span choose_period(const struct call *call, struct span range,
                                 struct followup_report *report)
{
    struct span extent;
    bool heard = coverage_extent(call->db, call->device_id, &extent);
    /* A clock that has been set back may have left data far ahead of now. */
    int64_t last_us = eras_present(call->db) > 1 ? 0 : extent.end_us;
    if (range.end_us == ALL_TIME.end_us)
        range.end_us = MAX(MAX(report->subject.printed_us, last_us), range.start_us + 1);
    if (range.start_us == ALL_TIME.start_us) {
        range.start_us = range.end_us - USUAL_PERIOD_US;
        if (heard && extent.start_us > range.start_us && extent.start_us < range.end_us)
            range.start_us = extent.start_us;
    }
    report->period = range;
    return heard ? overlap(range, extent) : (struct span){0, 0};
}

static void count_days(const struct call *call, struct span heard, struct followup_report *report)
{
    struct span period = report->period;
    report->days = (period.end_us - round_down(period.start_us, DAY_US) + DAY_US - 1) / DAY_US;
    report->signal_us = coverage_signal_us(call->db, call->device_id, period);
    for (int64_t at_us = round_down(heard.start_us, DAY_US); at_us < heard.end_us; at_us += DAY_US)
        report->days_monitored += coverage_any(
            call->db, call->device_id, overlap(period, (struct span){at_us, at_us + DAY_US}));
}

static void add_point(void *context, const struct trend_bucket *bucket)
{
    struct course *course = context;
    course->points[course->count++] = *bucket;
}

static void keep_bucket(void *kept, const struct trend_bucket *bucket)
{
    *(struct trend_bucket *)kept = *bucket;
}

static void read_measurements(const struct call *call, struct span heard,
                              struct followup_report *report)
{
    static const int64_t steps_us[] = {TREND_SUMMARY_US, 3600 * US_PER_S, DAY_US};
    int64_t length_us = heard.end_us - heard.start_us, most = CHART_POINTS_MAX - 2;
    size_t step = 0;
    while (step + 1 < COUNT_OF(steps_us) && length_us > most * steps_us[step])
        step++;
    int64_t bucket_us = report->bucket_us =
        (length_us / most / steps_us[step] + 1) * steps_us[step];
    int64_t start_us = round_down(heard.start_us, TREND_SUMMARY_US);
    int64_t whole_us = ((heard.end_us - start_us) / bucket_us + 1) * bucket_us;
    report->charted = (struct span){start_us, start_us + whole_us};

    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++) {
        struct reading *reading = &report->readings[kind];
        const char *name = measurement_names[kind];
        if (!measurements_last_in(call->db, call->device_id, kind, heard, &reading->last))
            continue;
        measurements_trend(call->db, call->device_id, (struct trend){name, whole_us},
                           &(struct page){.range = heard, .limit = 1}, keep_bucket, &reading->all);
        measurements_trend(call->db, call->device_id, (struct trend){name, bucket_us},
                           &(struct page){.range = heard, .limit = CHART_POINTS_MAX}, add_point,
                           &report->courses[kind]);
    }
}

static void count_beat(void *context, const struct mark *beat)
{
    struct beat_total *total = context;
    total->all++;
    total->ventricular += beat->code == BEAT_VENTRICULAR;
    total->supraventricular += beat->code == BEAT_SUPRAVENTRICULAR;
    if (beat->value <= 0)
        return;
    int bin = (MS_PER_MINUTE / beat->value - beat_bins.first_bpm) / beat_bins.bin_bpm;
    total->histogram.counts[SERIES_V_SENSED][MIN(MAX(bin, 0), (int)beat_bins.bin_count - 1)]++;
}

static void add_changes(void *context, const struct settings_entry *entry)
{
    struct followup_report *report = context;
    for (size_t i = 0; i < entry->settings.count; i++) {
        const struct parameter *to = &entry->settings.items[i];
        const struct parameter *from = parameters_find(&entry->before, to->name);
        if (from && !parameter_equal(from, to) && report->change_count++ < LISTED_MAX)
            report->changes[report->change_count - 1] =
                (struct setting_change){entry->time_us, *from, *to};
    }
}

static void add_alert(void *context, const struct alert *alert)
{
    struct followup_report *report = context;
    /* One from before the period still matters if it reaches into it. */
    if (alert->started_us < report->period.start_us && alert->state == ALERT_RESOLVED &&
        alert->ended_us < report->period.start_us)
        return;
    report->alerts_by_severity[alert->severity]++;
    if (report->alert_count++ < LISTED_MAX)
        report->alerts[report->alert_count - 1] = *alert;
}

static void read_alerts(struct db *db, struct followup_report *report)
{
    for (int severity = SEVERITY_RED; severity >= SEVERITY_INFO; severity--) {
        struct alert_filter filter = {.device = report->subject.device,
                                      .severity = severity_names[severity]};
        struct page page = {.range = {ALL_TIME.start_us, report->period.end_us}, .limit = SIZE_MAX};
        alerts_each(db, &filter, &page, add_alert, report);
    }
}

static void add_episode(void *context, int64_t id, const struct episode *episode)
{
    (void)id;
    struct followup_report *report = context;
    struct episode_total *total = &report->totals[episode->kind];
    struct span inside = overlap(report->period, (struct span){episode->start_us, episode->end_us});
    total->count++;
    total->length_us += inside.end_us - inside.start_us;
    if (episode->end_us - episode->start_us >= total->longest.end_us - total->longest.start_us)
        total->longest = *episode;
    if (episode->kind == EPISODE_UNREADABLE)
        return;

    size_t listed = MIN(report->episode_count, LISTED_MAX), place = 0;
    report->episode_count++;
    while (place < listed && report->episodes[place].start_us > episode->start_us)
        place++;
    if (place == LISTED_MAX)
        return;
    memmove(&report->episodes[place + 1], &report->episodes[place],
            (MIN(listed, LISTED_MAX - 1) - place) * sizeof *episode);
    report->episodes[place] = *episode;
}

static void add_strip(const struct call *call, const struct episode *episode,
                      struct followup_report *report)
{
    for (size_t i = 0; i < report->strip_count; i++)
        if (report->shown[i].kind == episode->kind &&
            report->shown[i].start_us == episode->start_us)
            return;
    if (report->strip_count == EPISODE_STRIPS_MAX)
        return;
    struct strip *strip = &report->strips[report->strip_count];
    report->shown[report->strip_count++] = *episode;
    if (episode->kind == EPISODE_STORED_ELECTROGRAM) {
        strip->span =
            (struct span){episode->start_us, MIN(episode->end_us, episode->start_us + STRIP_US)};
        strip->onset_us = ALL_TIME.start_us; /* its start is not the rhythm's */
    } else {
        strip->span.start_us = episode->start_us - BEFORE_ONSET_US;
        strip->span.end_us = strip->span.start_us + STRIP_US;
        strip->onset_us = episode->start_us;
    }
    report_strip_read(call->db, call->device_id, episodes_era(call->db, call->device_id, episode),
                      strip);
}

static void read_episodes(const struct call *call, struct followup_report *report)
{
    episodes_each(call->db, call->device_id, NULL,
                  &(struct page){.range = report->period, .limit = SIZE_MAX}, add_episode, report);
    for (size_t i = 0; i < COUNT_OF(shown_kinds); i++)
        if (report->totals[shown_kinds[i]].count)
            add_strip(call, &report->totals[shown_kinds[i]].longest, report);
    for (size_t i = 0; i < MIN(report->episode_count, LISTED_MAX); i++)
        if (report->episodes[i].kind == EPISODE_STORED_ELECTROGRAM)
            add_strip(call, &report->episodes[i], report);
}

/* On failure, replies and is false. */
static bool read_pacing(struct call *call, struct followup_report *report)
{
    struct followup_sum sum;
    if (!interrogations_sum(call->db, call->device_id, report->period, &sum)) {
        reply_bad_parameter(call, "from",
                            "the period holds more than %d interrogations; ask for a shorter one",
                            INTERROGATIONS_SUM_MAX);
        return false;
    }
    report->interrogation_count = sum.count;
    report->counted = sum.span;
    report->tally = sum.tally;
    report->settings = report_settings_read(call->db, call->device_id, report->period.end_us);
    devices_each_settings(call->db, call->device_id,
                          &(struct page){.range = report->period, .limit = SIZE_MAX}, add_changes,
                          report);
    return true;
}

bool followup_pdf(struct call *call, struct span range, struct pdf *pdf)
{
    AUTO_FREE struct followup_report *report = memory_new(1, sizeof *report);
    report_subject_read(call, call->subject, &report->subject);
    struct span heard = choose_period(call, range, report);
    if (!read_pacing(call, report))
        return false;
    count_days(call, heard, report);
    if (heard.start_us < heard.end_us)
        read_measurements(call, heard, report);
    if (!report->tally.histogram.bin_count) {
        struct page page = {.range = report->period, .limit = BEATS_MAX};
        report->beats.histogram = beat_bins;
        marks_each(call->db, call->device_id, TRACK_BEATS, &page, count_beat, &report->beats);
        report->beats.partial = page.next != 0;
    }
    read_alerts(call->db, report);
    read_episodes(call, report);

    struct error error;
    bool printed = printer_print((struct parcel){.followup = report}, pdf, &error);
    if (!printed)
        reply_unprintable(call, &error);
    for (size_t i = 0; i < report->strip_count; i++)
        report_strip_free(&report->strips[i]);
    return printed;
}

void export_pdf(struct call *call, struct span range)
{
    struct pdf pdf;
    if (followup_pdf(call, range, &pdf))
        reply_bytes(call, "application/pdf", pdf.bytes, pdf.size);
}
