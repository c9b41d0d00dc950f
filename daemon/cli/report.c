#include "daemon/cli/report.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>

#include "analysis/hrv.h"
#include "core/memory.h"
#include "core/timestamp.h"

#define MS_PER_MINUTE 60000.0

/* The room doubles each time that the count reaches a power of two. */
static void *with_room_for_one_more(void *items, size_t count, size_t size)
{
    return count & (count - 1) ? items : memory_resize(items, 2 * count, size);
}

void report_add_beat(struct report *report, const struct beat *beat)
{
    report->beats = with_room_for_one_more(report->beats, report->beat_count, sizeof *beat);
    report->beats[report->beat_count++] = *beat;
}

void report_add_episode(struct report *report, const struct episode *episode)
{
    report->episodes =
        with_room_for_one_more(report->episodes, report->episode_count, sizeof *episode);
    size_t at = report->episode_count++;
    for (; at > 0 && report->episodes[at - 1].start_us > episode->start_us; at--)
        report->episodes[at] = report->episodes[at - 1];
    report->episodes[at] = *episode;
}

void report_clear(struct report *report)
{
    free(report->beats);
    free(report->episodes);
    *report = (struct report){0};
}

static void print_measure(const char *opening, double value)
{
    if (value > 0)
        printf("%s: %.0f", opening, value);
    else
        printf("%s: null", opening);
}

/* Each is below 0 where it cannot be measured. */
struct variability {
    double sdnn_ms, rmssd_ms;
};

/* Of the sinus node, so AF and the like are left out even where their beats look normal. */
static struct variability variability_of(const struct report *report)
{
    struct hrv hrv = {0};
    size_t next = 0;
    int64_t excluded_until_us = -1;
    for (size_t i = 0; i < report->beat_count; i++) {
        struct beat beat = report->beats[i];
        for (; next < report->episode_count && report->episodes[next].start_us <= beat.time_us;
             next++) {
            const struct episode *episode = &report->episodes[next];
            if (episode->kind != EPISODE_BRADYCARDIA && episode->kind != EPISODE_TACHYCARDIA)
                excluded_until_us = MAX(excluded_until_us, episode->end_us);
        }
        if (beat.time_us <= excluded_until_us)
            beat.class = BEAT_UNKNOWN;
        hrv_feed(&hrv, &beat);
    }
    struct variability result;
    if (!hrv_sdnn_ms(&hrv, &result.sdnn_ms))
        result.sdnn_ms = -1;
    if (!hrv_rmssd_ms(&hrv, &result.rmssd_ms))
        result.rmssd_ms = -1;
    return result;
}

static void print_variability(const char *opening, double value_ms)
{
    if (value_ms >= 0)
        printf("%s: %.1f", opening, value_ms);
    else
        printf("%s: null", opening);
}

/* Printed as it goes: a week's beats as a jansson tree would take hundreds of megabytes. */
void report_print_json(const struct report *report)
{
    json_auto_t *name = json_string(report->source->name);
    fputs("{\"record\": ", stdout);
    json_dumpf(name, stdout, JSON_ENCODE_ANY);
    printf(", \"duration_s\": %.3f, \"beats\": [", report->duration_s);
    for (size_t i = 0; i < report->beat_count; i++)
        printf("%s{\"t\": %.3f, \"class\": \"%c\"}", i ? ", " : "",
               us_to_s(report->beats[i].time_us), report->beats[i].class);
    fputs("], \"episodes\": [", stdout);
    for (size_t i = 0; i < report->episode_count; i++) {
        const struct episode *episode = &report->episodes[i];
        printf("%s{\"kind\": \"%s\", \"start\": %.3f, \"end\": %.3f}", i ? ", " : "",
               episode_kind_names[episode->kind], us_to_s(episode->start_us),
               us_to_s(episode->end_us));
    }
    const struct ecg_intervals *intervals = &report->summary.intervals;
    print_measure("], \"intervals\": {\"pr_ms\"", intervals->pr_ms);
    print_measure(", \"qrs_ms\"", intervals->qrs_ms);
    print_measure(", \"qt_ms\"", intervals->qt_ms);
    print_measure(", \"qtc_ms\"", intervals->qtc_ms);
    const struct variability variability = variability_of(report);
    print_variability("}, \"hrv\": {\"sdnn_ms\"", variability.sdnn_ms);
    print_variability(", \"rmssd_ms\"", variability.rmssd_ms);
    fputs("}, \"findings\": [", stdout);
    for (size_t i = 0, count = 0; i < FINDING_COUNT; i++)
        if (report->summary.findings[i])
            printf("%s\"%s\"", count++ ? ", " : "", finding_names[i]);
    puts("]}");
}

static void print_clock(double time_s)
{
    int64_t whole_s = llround(time_s);
    printf("%" PRId64 ":%02d:%02d", whole_s / 3600, (int)(whole_s / 60 % 60), (int)(whole_s % 60));
}

static void print_beats(const struct report *report)
{
    double sum_ms = 0;
    size_t interval_count = 0;
    for (size_t i = 0; i < report->beat_count; i++) {
        sum_ms += report->beats[i].rr_ms;
        interval_count += report->beats[i].rr_ms > 0;
    }
    printf("  beats: %zu", report->beat_count);
    if (interval_count > 0)
        printf(", mean rate %.0f/min", MS_PER_MINUTE * (double)interval_count / sum_ms);
    putchar('\n');
}

static void print_classes(const struct report *report)
{
    static const struct {
        enum beat_class class;
        const char *words;
    } classes[] = {
        {BEAT_NORMAL, "normal"},
        {BEAT_SUPRAVENTRICULAR, "supraventricular"},
        {BEAT_VENTRICULAR, "ventricular"},
        {BEAT_FUSION, "fusion"},
        {BEAT_UNKNOWN, "paced or unknown"},
    };
    size_t shown = 0;
    for (size_t row = 0; row < COUNT_OF(classes); row++) {
        size_t count = 0;
        for (size_t i = 0; i < report->beat_count; i++)
            count += report->beats[i].class == classes[row].class;
        if (count > 0)
            printf("%s%zu %s (%.1f%%)", shown++ ? ", " : "  classes: ", count, classes[row].words,
                   100 * (double)count / (double)report->beat_count);
    }
    if (shown > 0)
        putchar('\n');
}

static void print_measures(const struct report *report)
{
    static const char *const names[] = {"PR", "QRS", "QT", "QTc"};
    const struct ecg_intervals *intervals = &report->summary.intervals;
    const double values_ms[] = {intervals->pr_ms, intervals->qrs_ms, intervals->qt_ms,
                                intervals->qtc_ms};
    size_t shown = 0;
    fputs("  intervals:", stdout);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (values_ms[i] > 0)
            printf("%s %s %.0f ms", shown++ ? "," : "", names[i], values_ms[i]);
    puts(shown ? "" : " not measurable");
    const struct variability variability = variability_of(report);
    if (variability.rmssd_ms >= 0)
        printf("  variability: SDNN %.0f ms, RMSSD %.0f ms\n", variability.sdnn_ms,
               variability.rmssd_ms);
}

static void print_findings(const struct report *report)
{
    size_t shown = 0;
    fputs("  findings:", stdout);
    for (size_t i = 0; i < FINDING_COUNT; i++)
        if (report->summary.findings[i])
            printf("%s %s", shown++ ? "," : "", finding_names[i]);
    puts(shown ? "" : " none of those looked for");
}

static void print_episodes_of_kind(const struct report *report, enum episode_kind kind)
{
    size_t count = 0;
    int64_t total_us = 0;
    struct episode longest = {0};
    for (size_t i = 0; i < report->episode_count; i++) {
        const struct episode *episode = &report->episodes[i];
        if (episode->kind != kind)
            continue;
        int64_t length_us = episode->end_us - episode->start_us;
        total_us += length_us;
        if (count++ == 0 || length_us > longest.end_us - longest.start_us)
            longest = *episode;
    }
    if (count == 0)
        return;
    printf("  %s: ", episode_kind_names[kind]);
    if (count > 1)
        printf("%zu times, %.1f s in all; the longest ", count, us_to_s(total_us));
    printf("%.1f s at ", us_to_s(longest.end_us - longest.start_us));
    print_clock(us_to_s(longest.start_us));
    putchar('\n');
}

void report_print_summary(const struct report *report)
{
    const struct signal_layout *layout = &report->source->layout;
    printf("%s: ", report->source->name);
    print_clock(report->duration_s);
    printf(" at %g Hz", layout->rate_hz);
    for (size_t i = 0; i < layout->channel_count; i++)
        if (layout->channels[i].kind != CHANNEL_OTHER)
            printf(", %s", layout->channels[i].name);
    putchar('\n');
    print_beats(report);
    print_classes(report);
    for (enum episode_kind kind = 0; kind < EPISODE_KIND_COUNT; kind++)
        print_episodes_of_kind(report, kind);
    if (report->episode_count == 0)
        puts("  no episodes found");
    print_measures(report);
    print_findings(report);
}
