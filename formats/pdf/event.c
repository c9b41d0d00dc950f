/* The report of one alert. */
#include "formats/pdf/layout.h"
#include "formats/pdf/strip.h"
#include "formats/pdf/wording.h"

#define BANNER_MM 7.0
#define ONSET_BEFORE_US (3 * US_PER_S)
#define ONSET_AFTER_US (7 * US_PER_S)
#define MS_PER_MINUTE 60000.0

static const struct {
    const char *words;
    uint32_t ground, ink;
} banners[SEVERITY_COUNT] = {
    [SEVERITY_INFO] = {"For information", PALE_GREY, BLACK},
    [SEVERITY_YELLOW] = {"Yellow: early review", 0xFFD54F, BLACK},
    [SEVERITY_RED] = {"Red: urgent review", RED, WHITE},
};

static const char *const main_settings[] = {"mode", "lrl", "url", "av_delay"};

static void draw_reason(struct paper *paper, const struct alert *alert)
{
    struct type type = {11, banners[alert->severity].ink, true, ALIGN_LEFT};
    paper_fill(paper, (struct box){0, paper->y_mm, paper->width_mm, BANNER_MM},
               banners[alert->severity].ground);
    paper_text(paper, (struct point){2, paper->y_mm + 5}, type, "%s",
               phrase_alert(alert->kind).text);
    type.align = ALIGN_RIGHT;
    paper_text(paper, (struct point){paper->width_mm - 2, paper->y_mm + 5}, type, "%s",
               banners[alert->severity].words);
    paper->y_mm += BANNER_MM;
    layout_note(paper, (struct type){.size_pt = 10}, "%s", alert->summary);
    if (alert->note[0])
        layout_note(paper, BODY_TYPE, "Note: %s", alert->note);
    paper->y_mm += 1;
}

static void add_course(struct facts *facts, const struct alert *alert)
{
    facts_add(facts, "Onset", "%s", phrase_time(alert->started_us).text);
    if (!alert_is_momentary(alert->kind))
        facts_add(facts, "Resolved", "%s",
                  alert->ended_us ? phrase_time(alert->ended_us).text : "not yet");
    facts_add(facts, "Acknowledged", "%s%s%s",
              alert->acknowledged_us ? phrase_time(alert->acknowledged_us).text : "not yet",
              alert->acknowledged_us ? " by " : "", alert->acknowledged_by);
    if (alert->quality.known)
        facts_add(facts, "Signal quality", "%s (%.2f of 1)", quality_name(alert->quality.score),
                  alert->quality.score);
    else
        facts_add(facts, "Signal quality", "not assessed");
    facts_add(facts, "Alert", "%s", alert->id);
}

/* Of the beats in a part of the strip. */
static void add_rate(struct facts *facts, const char *label, const struct strip *strip,
                     struct span part)
{
    int64_t count = 0, sum_ms = 0;
    int32_t least_ms = INT32_MAX, most_ms = 0;
    for (size_t i = 0; i < strip->beat_count; i++) {
        const struct beat *beat = &strip->beats[i];
        if (beat->rr_ms <= 0 || beat->time_us <= part.start_us || beat->time_us > part.end_us)
            continue;
        count++;
        sum_ms += beat->rr_ms;
        least_ms = MIN(least_ms, beat->rr_ms);
        most_ms = MAX(most_ms, beat->rr_ms);
    }
    if (count)
        facts_add(facts, label, "%.0f /min, R-R %d–%d ms",
                  MS_PER_MINUTE * (double)count / (double)sum_ms, least_ms, most_ms);
    else
        facts_add(facts, label, "not measured");
}

static void add_reading(struct facts *facts, enum measurement_kind kind,
                        const struct reading *reading)
{
    struct quantity quantity = quantity_of(kind);
    struct phrase source = reading->device[0] ? phrase(", by %s", reading->device) : phrase(" ");
    if (reading->all.most > reading->all.least)
        facts_add(facts, quantity.label, "%.*f to %s in the strip%s", quantity.decimals,
                  reading->all.least, phrase_value(kind, reading->all.most).text, source.text);
    else if (reading->all.count)
        facts_add(facts, quantity.label, "%s at %s%s", phrase_value(kind, reading->last.value).text,
                  phrase_clock(reading->last.time_us).text, source.text);
    else if (kind == MEASURED_SPO2_PERCENT)
        facts_add(facts, quantity.label, "not measured");
}

/* One row, with as many channels as the first page has room for. */
static void draw_onset(struct paper *paper, const struct strip *whole)
{
    struct strip strip = *whole;
    strip.span = (struct span){MAX(strip.onset_us - ONSET_BEFORE_US, strip.span.start_us),
                               MIN(strip.onset_us + ONSET_AFTER_US, strip.span.end_us)};
    while (strip.trace_count > 1 &&
           paper->y_mm + strip_row_height(paper, &strip) > paper->height_mm)
        strip.trace_count--;
    strip_draw(paper, &strip);
}

static void draw_body(struct paper *paper, const void *content)
{
    const struct event_report *report = content;
    const struct alert *alert = &report->alert;
    const struct strip *strip = &report->strip;
    struct facts facts = {0};
    draw_reason(paper, alert);
    add_course(&facts, alert);
    bool ended = alert->ended_us > alert->started_us && !alert_is_momentary(alert->kind);
    add_rate(&facts, "Rate before", strip, (struct span){strip->span.start_us, alert->started_us});
    /* Beats found in fibrillation are not beats. */
    if (alert->kind != ALERT_VF)
        add_rate(&facts, "Rate from onset", strip,
                 (struct span){alert->started_us, ended ? alert->ended_us : strip->span.end_us});
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        add_reading(&facts, kind, &report->readings[kind]);
    for (size_t i = 0; i < COUNT_OF(main_settings); i++) {
        const struct parameter *setting = parameters_find(&report->settings, main_settings[i]);
        if (setting)
            facts_add(&facts, phrase_setting_name(setting).text, "%s",
                      phrase_setting_value(setting).text);
    }
    layout_facts(paper, &facts, 3);
    if (strip->trace_count) {
        draw_onset(paper, strip);
        layout_heading(paper, "The whole strip", paper->height_mm);
    }
    strip_legend(paper, strip, 1);
    strip_draw(paper, strip);
    if (strip->trace_count && (!alert->ended_us || alert->ended_us > strip->span.end_us) &&
        !alert_is_momentary(alert->kind))
        layout_note(paper, SMALL_TYPE, "The strip ends before the alert was resolved.");
}

static double draw_frame(struct paper *paper, const void *content)
{
    return layout_frame(paper, &((const struct event_report *)content)->subject);
}

bool event_report_print(const struct event_report *report, struct pdf *pdf, struct error *error)
{
    struct phrase title = phrase("Event report: %s, %s", phrase_alert(report->alert.kind).text,
                                 phrase_date(report->alert.started_us).text);
    return paper_print(&(struct print_job){title.text, report->subject.font_folder, true, report,
                                           draw_frame, draw_body},
                       pdf, error);
}
