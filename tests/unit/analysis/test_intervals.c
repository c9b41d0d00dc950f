/* Intervals and findings of a drawn heart, whose waves begin and end at known times. */
#include <math.h>

#include "analysis/intervals/interval_monitor.h"
#include "core/memory.h"
#include "tests/unit/support/test.h"

#define LEADS_MAX 3
#define REPORTS_MAX 8
#define BENCH CLEANUP(bench_free) struct bench
#define assert_near(value, expected, margin) assert_true(fabs((value) - (expected)) <= (margin))

struct drawn_lead {
    const char *name;
    double early_uv, late_uv; /* the two lobes of its QRS */
};

struct bench {
    struct signal_layout layout;
    struct history history;
    struct interval_monitor *monitor;
    struct drawn_lead leads[LEADS_MAX];
    double rr_ms, pr_ms, qrs_ms, qt_ms, p_uv, t_uv, noise_uv, gain;
    enum beat_class class;
    bool in_af;
    uint64_t seed;
    struct interval_report reports[REPORTS_MAX];
    int report_count;
};

static const struct drawn_lead lead_ii = {"II", 1200, -300};

static void on_report(void *context, const struct interval_report *report)
{
    struct bench *bench = context;
    assert_true(bench->report_count < REPORTS_MAX);
    bench->reports[bench->report_count++] = *report;
}

static struct bench *bench_new(double rate_hz, enum channel_kind kind,
                               const struct drawn_lead *leads, size_t count)
{
    struct bench *bench = memory_new(1, sizeof *bench);
    *bench = (struct bench){.layout = {.rate_hz = rate_hz, .channel_count = count},
                            .rr_ms = 800,
                            .pr_ms = 160,
                            .qrs_ms = 90,
                            .qt_ms = 380,
                            .p_uv = 130,
                            .t_uv = 300,
                            .noise_uv = 15,
                            .gain = 1,
                            .class = BEAT_NORMAL};
    for (size_t i = 0; i < count; i++) {
        bench->leads[i] = leads[i];
        bench->layout.channels[i] = (struct channel){.kind = kind, .uv_per_count = 1};
        text_copy(bench->layout.channels[i].name, NAME_SIZE, leads[i].name);
    }
    history_init(&bench->history, &bench->layout, (size_t[]){0, 1, 2}, count);
    bench->monitor = interval_monitor_new(
        &bench->history, (struct analyzer_sink){.context = bench, .intervals = on_report});
    return bench;
}

static void bench_free(struct bench **bench)
{
    interval_monitor_free((*bench)->monitor);
    history_free(&(*bench)->history);
    free(*bench);
}

static double arch(double ms, double from_ms, double to_ms)
{
    return ms > from_ms && ms < to_ms ? sin(M_PI * (ms - from_ms) / (to_ms - from_ms)) : 0;
}

/* A QRS leaves and joins the baseline without a corner. */
static double lobe(double ms, double from_ms, double to_ms)
{
    return pow(arch(ms, from_ms, to_ms), 2);
}

/* `ms` is from the onset of the QRS. */
static double drawn_uv(const struct bench *bench, const struct drawn_lead *lead, double ms)
{
    double turn_ms = 0.6 * bench->qrs_ms;
    return bench->p_uv * arch(ms, -bench->pr_ms, 100 - bench->pr_ms) +
           lead->early_uv * lobe(ms, 0, turn_ms) +
           lead->late_uv * lobe(ms, turn_ms, bench->qrs_ms) +
           bench->t_uv * arch(ms, bench->qt_ms - 170, bench->qt_ms);
}

static double now_ms(const struct bench *bench)
{
    return 1000 * (double)bench->history.frame / bench->layout.rate_hz;
}

static void play(struct bench *bench, double seconds)
{
    for (int beats = (int)(1000 * seconds / bench->rr_ms); beats > 0; beats--) {
        double onset_ms = now_ms(bench) + bench->pr_ms + 10, end_ms = now_ms(bench) + bench->rr_ms;
        while (now_ms(bench) < end_ms) {
            int32_t frame[LEADS_MAX];
            for (size_t i = 0; i < bench->layout.channel_count; i++) {
                double uv = drawn_uv(bench, &bench->leads[i], now_ms(bench) - onset_ms) +
                            bench->noise_uv * (double)random_between(&bench->seed, -100, 100) / 100;
                frame[i] = (int32_t)lround(bench->gain * uv);
            }
            history_add(&bench->history, frame, 1);
            history_reveal(&bench->history, bench->history.frame);
        }
        double found_ms = onset_ms + (double)random_between(&bench->seed, 15, 65);
        struct beat beat = {.time_us = (int64_t)(1000 * found_ms),
                            .class = bench->class,
                            .rr_ms = (int32_t)bench->rr_ms};
        interval_monitor_beat(bench->monitor, &beat, bench->in_af);
    }
}

static struct ecg_summary summary_after(struct bench *bench, double seconds)
{
    struct ecg_summary summary = {0};
    play(bench, seconds);
    interval_monitor_interrupt(bench->monitor);
    interval_monitor_summarize(bench->monitor, &summary);
    return summary;
}

TEST(intervals_follow_the_drawn_waves_at_any_rate_gain_and_polarity)
{
    for (uint64_t round = 0; round < 24; round++) {
        uint64_t seed = round;
        BENCH *bench = bench_new((double)random_between(&seed, 130, 600), CHANNEL_ECG, &lead_ii, 1);
        bench->rr_ms = (double)random_between(&seed, 850, 1300);
        bench->pr_ms = (double)random_between(&seed, 130, 260);
        bench->qrs_ms = (double)random_between(&seed, 80, 130);
        bench->qt_ms = (double)random_between(&seed, 360, 540);
        bench->gain = (round % 2 ? -1 : 1) * (round % 3 ? 1 : 0.2);
        struct ecg_intervals found = summary_after(bench, 15).intervals;
        /* The networks know real waves, which fade in and out, so they read drawn ones wide. */
        assert_near(found.pr_ms, bench->pr_ms, 15);
        assert_near(found.qrs_ms, bench->qrs_ms, 25);
        assert_near(found.qt_ms, bench->qt_ms, 30);
        assert_near(found.qtc_ms, found.qt_ms / sqrt(bench->rr_ms / 1000), 1);
    }
}

TEST(each_stretch_is_reported_and_the_summary_is_their_median)
{
    BENCH *bench = bench_new(250, CHANNEL_ECG, &lead_ii, 1);
    play(bench, 180);
    bench->qt_ms = 520;
    play(bench, 180);
    bench->qt_ms = 450;
    struct ecg_summary summary = summary_after(bench, 90);
    assert_int_equal(bench->report_count, 3);
    assert_near(bench->reports[0].intervals.qt_ms, 380, 25);
    assert_near(bench->reports[1].intervals.qt_ms, 520, 25);
    assert_near(summary.intervals.qt_ms, bench->reports[2].intervals.qt_ms, 0);
    assert_true(bench->reports[1].qt_clear && !bench->reports[1].irregular);
    assert_true(bench->reports[1].start_us > bench->reports[0].end_us);
}

TEST(a_wave_that_is_not_there_is_not_measured)
{
    BENCH *bench = bench_new(250, CHANNEL_ECG, &lead_ii, 1);
    bench->p_uv = bench->t_uv = 0;
    bench->rr_ms = 1200;
    struct ecg_summary summary = summary_after(bench, 70);
    assert_true(summary.intervals.qrs_ms > 0);
    assert_true(summary.intervals.pr_ms == 0 && summary.intervals.qt_ms == 0);
    assert_false(summary.findings[FINDING_SINUS_BRADYCARDIA] || bench->reports[0].qt_clear);
}

TEST(af_has_no_pr)
{
    BENCH *bench = bench_new(250, CHANNEL_ECG, &lead_ii, 1);
    bench->in_af = true;
    assert_true(summary_after(bench, 70).intervals.pr_ms == 0);
    assert_true(bench->reports[0].irregular);
}

TEST(electrograms_and_paced_beats_are_not_measured)
{
    BENCH *inside = bench_new(250, CHANNEL_VENTRICULAR, &lead_ii, 1);
    BENCH *paced = bench_new(250, CHANNEL_ECG, &lead_ii, 1);
    paced->class = BEAT_UNKNOWN;
    assert_true(summary_after(inside, 70).intervals.qrs_ms == 0);
    assert_true(summary_after(paced, 70).intervals.qrs_ms == 0);
    assert_int_equal(inside->report_count + paced->report_count, 0);
}

TEST(findings_need_their_signs_and_their_leads)
{
    const struct {
        double rr_ms, pr_ms, qrs_ms;
        struct drawn_lead leads[2];
        enum finding finding; /* FINDING_COUNT for none */
    } cases[] = {
        {800, 160, 90, {lead_ii, {"V1", -900, 200}}, FINDING_COUNT},
        {1200, 160, 90, {lead_ii, lead_ii}, FINDING_SINUS_BRADYCARDIA},
        {540, 140, 90, {lead_ii, lead_ii}, FINDING_SINUS_TACHYCARDIA},
        {800, 250, 90, {lead_ii, lead_ii}, FINDING_FIRST_DEGREE_AV_BLOCK},
        {800, 160, 140, {{"v1", -400, 900}, {"i", 900, -400}}, FINDING_RBBB},
        {800, 160, 150, {{"V1", -1200, -900}, {"V6", 900, 900}}, FINDING_LBBB},
        {800, 160, 85, {{"V1", -400, 900}, {"I", 900, -400}}, FINDING_COUNT},
        {800, 160, 140, {{"V1", -400, 900}, lead_ii}, FINDING_COUNT},
        {800, 160, 150, {{"V2", -1200, -900}, {"V6", 900, 900}}, FINDING_COUNT},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        BENCH *bench = bench_new(500, CHANNEL_ECG, cases[i].leads, 2);
        bench->rr_ms = cases[i].rr_ms;
        bench->pr_ms = cases[i].pr_ms;
        bench->qrs_ms = cases[i].qrs_ms;
        struct ecg_summary summary = summary_after(bench, 10);
        for (enum finding finding = 0; finding < FINDING_COUNT; finding++)
            assert_int_equal(summary.findings[finding], finding == cases[i].finding);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_follow_the_drawn_waves_at_any_rate_gain_and_polarity),
        cmocka_unit_test(each_stretch_is_reported_and_the_summary_is_their_median),
        cmocka_unit_test(a_wave_that_is_not_there_is_not_measured),
        cmocka_unit_test(af_has_no_pr),
        cmocka_unit_test(electrograms_and_paced_beats_are_not_measured),
        cmocka_unit_test(findings_need_their_signs_and_their_leads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
