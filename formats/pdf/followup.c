/* The report of one device over a period. */
#include "formats/pdf/charts.h"
#include "formats/pdf/layout.h"
#include "formats/pdf/strip.h"
#include "formats/pdf/wording.h"

/* A table's titles and its first rows. */
#define TABLE_START_MM 14.0
#define HISTOGRAM_MM 42.0
#define TREND_MM 32.0
#define TRENDS_ACROSS 3

/* Those whose absence is worth a line. */
static const bool always_listed[EPISODE_KIND_COUNT] = {
    [EPISODE_PAUSE] = true, [EPISODE_SYMPTOM] = true};

static void add_burden(struct facts *facts, const struct followup_report *report)
{
    const struct episode_total *totals = report->totals;
    const struct beat_total *beats = &report->beats;
    if (report->interrogation_count) {
        struct share shares[SHARE_COUNT];
        tally_shares(&report->tally, shares);
        for (size_t i = 0; i < SHARE_COUNT; i++)
            facts_add(facts, quantity_of(shares[i].kind).label, "%s",
                      phrase_percent(shares[i].part, shares[i].whole).text);
    }
    /* A pacemaker's electrograms are not searched for AF or ectopy. */
    if (report->settings.count || !beats->all)
        return;
    int64_t readable_us = report->signal_us - totals[EPISODE_UNREADABLE].length_us;
    if (readable_us <= 0)
        return;
    facts_add(facts, "AF burden", "%s of readable signal",
              phrase_percent((double)totals[EPISODE_AF].length_us, (double)readable_us).text);
    facts_add(facts, beats->partial ? "First beats" : "Beats", "%lld", (long long)beats->all);
    facts_add(facts, "Ventricular", "%lld (%s)", (long long)beats->ventricular,
              phrase_percent((double)beats->ventricular, (double)beats->all).text);
    facts_add(facts, "Supraventricular", "%lld (%s)", (long long)beats->supraventricular,
              phrase_percent((double)beats->supraventricular, (double)beats->all).text);
}

static void draw_summary(struct paper *paper, const struct followup_report *report)
{
    struct facts facts = {0};
    const size_t *alerts = report->alerts_by_severity;
    facts_add(&facts, "From", "%s", phrase_time(report->period.start_us).text);
    facts_add(&facts, "To", "%s", phrase_time(report->period.end_us).text);
    facts_add(&facts, "Days monitored", "%lld of %lld", (long long)report->days_monitored,
              (long long)report->days);
    facts_add(&facts, "Signal stored", "%s",
              report->signal_us ? phrase_duration(report->signal_us).text : "none");
    facts_add(&facts, "Alerts", "%zu red, %zu yellow, %zu info", alerts[SEVERITY_RED],
              alerts[SEVERITY_YELLOW], alerts[SEVERITY_INFO]);
    if (report->settings.count || report->interrogation_count)
        facts_add(&facts, "Interrogations", "%zu", report->interrogation_count);
    add_burden(&facts, report);
    layout_facts(paper, &facts, 2);
    if (report->interrogation_count)
        layout_note(paper, SMALL_TYPE,
                    "Pacing, burden and histograms are the device's own counts over %s, between %s "
                    "and %s.",
                    phrase_duration(report->tally.counted_s * US_PER_S).text,
                    phrase_time(report->counted.start_us).text,
                    phrase_time(report->counted.end_us).text);
    if (!report->days_monitored)
        layout_note(paper, BOLD_TYPE,
                    "Nothing was received from this device in this period, so the report says "
                    "nothing about the heart.");
}

static void note_rest(struct paper *paper, size_t count)
{
    if (count > LISTED_MAX)
        layout_note(paper, SMALL_TYPE, "The latest %d of %zu are listed.", LISTED_MAX, count);
}

static void draw_alerts(struct paper *paper, const struct followup_report *report)
{
    static const struct column columns[] = {{"Onset", 34}, {"Severity", 16}, {"Alert", 37},
                                            {"State", 24}, {"Reason", 74},   {0}};
    if (!report->alert_count)
        return;
    layout_heading(paper, "Alerts", TABLE_START_MM);
    layout_titles(paper, columns);
    for (size_t i = 0; i < MIN(report->alert_count, LISTED_MAX); i++) {
        const struct alert *alert = &report->alerts[i];
        LAYOUT_ROW(paper, columns, phrase_time(alert->started_us).text,
                   alert->severity == SEVERITY_RED ? "RED" : severity_names[alert->severity],
                   phrase_alert(alert->kind).text, alert_state_names[alert->state], alert->summary);
    }
    if (report->alert_count > LISTED_MAX)
        layout_note(paper, SMALL_TYPE, "%d of %zu are listed: the gravest, then the latest.",
                    LISTED_MAX, report->alert_count);
}

static void draw_readings(struct paper *paper, const struct followup_report *report)
{
    static const struct column columns[] = {
        {"", 52}, {"Latest", 23}, {"Measured", 41}, {"Least", 23}, {"Mean", 23}, {"Most", 23}, {0}};
    bool begun = false;
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++) {
        const struct reading *reading = &report->readings[kind];
        if (!reading->all.count)
            continue;
        if (!begun) {
            layout_heading(
                paper, report->settings.count ? "Battery, leads and measurements" : "Measurements",
                TABLE_START_MM);
            layout_titles(paper, columns);
            begun = true;
        }
        LAYOUT_ROW(
            paper, columns, quantity_of(kind).label, phrase_value(kind, reading->last.value).text,
            phrase_time(reading->last.time_us).text, phrase_value(kind, reading->all.least).text,
            phrase_value(kind, reading->all.mean).text, phrase_value(kind, reading->all.most).text);
    }
}

static void draw_settings(struct paper *paper, const struct followup_report *report)
{
    static const struct column columns[] = {
        {"Changed", 41}, {"Setting", 52}, {"From", 46}, {"To", 46}, {0}};
    struct facts facts = {0};
    if (!report->settings.count)
        return;
    for (size_t i = 0; i < report->settings.count; i++)
        facts_add(&facts, phrase_setting_name(&report->settings.items[i]).text, "%s",
                  phrase_setting_value(&report->settings.items[i]).text);
    layout_heading(paper, "Settings at the end of the period", 3 * TABLE_START_MM);
    layout_facts(paper, &facts, 3);
    if (!report->change_count)
        return;
    layout_heading(paper, "Changes of settings", TABLE_START_MM);
    layout_titles(paper, columns);
    for (size_t i = 0; i < MIN(report->change_count, LISTED_MAX); i++) {
        const struct setting_change *change = &report->changes[i];
        LAYOUT_ROW(paper, columns, phrase_time(change->time_us).text,
                   phrase_setting_name(&change->to).text, phrase_setting_value(&change->from).text,
                   phrase_setting_value(&change->to).text);
    }
    note_rest(paper, report->change_count);
}

static void draw_histograms(struct paper *paper, const struct followup_report *report)
{
    const struct rate_histogram *device = &report->tally.histogram, *own = &report->beats.histogram;
    if (!device->bin_count && !report->beats.all)
        return;
    layout_heading(paper, "Rate histograms: % of beats by rate per minute", HISTOGRAM_MM);
    struct box box = {0, paper->y_mm, paper->width_mm / 2, HISTOGRAM_MM};
    if (device->bin_count) {
        chart_histogram(paper, box, "Atrium", device, device->counts[SERIES_A_SENSED],
                        device->counts[SERIES_A_PACED]);
        box.x += box.width;
        chart_histogram(paper, box, "Ventricle", device, device->counts[SERIES_V_SENSED],
                        device->counts[SERIES_V_PACED]);
    } else {
        box.width = paper->width_mm;
        chart_histogram(paper, box, "Heart rate", own, own->counts[SERIES_V_SENSED], NULL);
    }
    paper->y_mm += HISTOGRAM_MM;
}

static void draw_trends(struct paper *paper, const struct followup_report *report)
{
    struct box box = {.width = paper->width_mm / TRENDS_ACROSS, .height = TREND_MM};
    int drawn = 0;
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++) {
        if (report->courses[kind].count < 2)
            continue;
        if (!drawn)
            layout_heading(
                paper,
                phrase("Trends: mean and range of each %s", phrase_duration(report->bucket_us).text)
                    .text,
                TREND_MM);
        box.x = box.width * (drawn % TRENDS_ACROSS);
        if (drawn++ % TRENDS_ACROSS == 0) {
            paper_need(paper, TREND_MM);
            box.y = paper->y_mm;
            paper->y_mm += TREND_MM;
        }
        chart_course(paper, box, report, kind);
    }
}

static struct phrase length_of(const struct episode *episode)
{
    if (episode->end_us <= episode->start_us)
        return phrase("–");
    return phrase("%s%s", episode->state == EPISODE_ENDED ? "" : "≥ ",
                  phrase_duration(episode->end_us - episode->start_us).text);
}

static void draw_totals(struct paper *paper, const struct followup_report *report)
{
    static const struct column columns[] = {{"Kind", 52},    {"Number", 23},    {"In all", 34},
                                            {"Longest", 35}, {"Its onset", 41}, {0}};
    layout_heading(paper, "Episodes", TABLE_START_MM);
    layout_titles(paper, columns);
    for (enum episode_kind kind = 0; kind < EPISODE_KIND_COUNT; kind++) {
        const struct episode_total *total = &report->totals[kind];
        bool lasts = total->length_us > 0;
        if (total->count || always_listed[kind])
            LAYOUT_ROW(paper, columns, phrase_episode(kind).text,
                       phrase("%lld", (long long)total->count).text,
                       lasts ? phrase_duration(total->length_us).text : "–",
                       length_of(&total->longest).text,
                       lasts ? phrase_time(total->longest.start_us).text : "–");
    }
    layout_note(paper, SMALL_TYPE, "No episode of another kind was recorded.");
}

static struct phrase remark_on(const struct episode *episode)
{
    if (episode->doubtful)
        return phrase("May be lost signal");
    if (episode->trigger[0] || episode->state == EPISODE_ENDED)
        return phrase_of_name(episode->trigger);
    return phrase_of_name(episode_state_names[episode->state]);
}

static void draw_episodes(struct paper *paper, const struct followup_report *report)
{
    static const struct column columns[] = {{"Onset", 41},     {"Kind", 47},   {"Length", 30},
                                            {"Mean rate", 26}, {"Remark", 41}, {0}};
    if (!report->episode_count)
        return;
    layout_heading(paper, "Episode log", TABLE_START_MM);
    layout_titles(paper, columns);
    for (size_t i = 0; i < MIN(report->episode_count, LISTED_MAX); i++) {
        const struct episode *episode = &report->episodes[i];
        LAYOUT_ROW(paper, columns, phrase_time(episode->start_us).text,
                   phrase_episode(episode->kind).text, length_of(episode).text,
                   episode->rate_bpm > 0 ? phrase("%.0f /min", episode->rate_bpm).text : "–",
                   remark_on(episode).text);
    }
    note_rest(paper, report->episode_count);
}

static void draw_strips(struct paper *paper, const struct followup_report *report)
{
    for (size_t i = 0; i < report->strip_count; i++) {
        const struct episode *episode = &report->shown[i];
        struct phrase remark = remark_on(episode);
        struct phrase title =
            phrase("%s, %s%s%s", phrase_episode(episode->kind).text,
                   phrase_time(episode->start_us).text, remark.text[0] ? ": " : "", remark.text);
        layout_heading(paper, title.text, strip_row_height(paper, &report->strips[i]));
        strip_draw(paper, &report->strips[i]);
    }
    strip_legend(paper, report->strips, report->strip_count);
}

static void draw_body(struct paper *paper, const void *content)
{
    const struct followup_report *report = content;
    draw_summary(paper, report);
    draw_alerts(paper, report);
    draw_readings(paper, report);
    draw_settings(paper, report);
    draw_histograms(paper, report);
    draw_trends(paper, report);
    if (report->days_monitored || report->episode_count)
        draw_totals(paper, report);
    draw_episodes(paper, report);
    draw_strips(paper, report);
}

static double draw_frame(struct paper *paper, const void *content)
{
    return layout_frame(paper, &((const struct followup_report *)content)->subject);
}

bool followup_report_print(const struct followup_report *report, struct pdf *pdf,
                           struct error *error)
{
    return paper_print(&(struct print_job){"Follow-up report", report->subject.font_folder, false,
                                           report, draw_frame, draw_body},
                       pdf, error);
}
