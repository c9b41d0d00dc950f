#include "formats/pdf/strip.h"

#include "formats/pdf/lane.h"
#include "formats/pdf/layout.h"
#include "formats/pdf/wording.h"

#define TIMES_MM 5.0
#define BEATS_MM 6.0
#define MARKERS_MM 15.0
#define ROW_SPACING_MM 1.0
/* A row taller than this is split between pages. */
#define ROW_MOST_MM 150.0
#define SURFACE_LANE_MOST_MM 50.0
#define LANE_OF_MANY_MOST_MM 35.0
#define TICK_MM 2.0

static const struct type label_type = {6.5, BLACK, true, ALIGN_CENTRE},
                         interval_type = {5.5, GREY, false, ALIGN_CENTRE};

struct plan {
    int64_t row_us;
    struct lane lanes[2 * CHANNELS_MAX];
};

static struct plan plan_of(const struct paper *paper, const struct strip *strip)
{
    struct plan plan = {.row_us = s_to_us((paper->width_mm - CALIBRATION_MM) / MM_PER_S)};
    double most_mm = strip->trace_count > 1 ? LANE_OF_MANY_MOST_MM : SURFACE_LANE_MOST_MM;
    for (size_t i = 0; i < strip->trace_count; i++)
        plan.lanes[i] = lane_plan(&strip->traces[i], strip->span, plan.row_us, most_mm);
    return plan;
}

static bool is_drawn(const struct lane *lane, struct span row)
{
    return !lane->trace->occasional || lane_has_signal(lane, row);
}

static bool within(struct span row, int64_t time_us)
{
    return time_us >= row.start_us && time_us < row.end_us;
}

static double row_height(const struct strip *strip, const struct plan *plan, struct span row)
{
    double height_mm =
        TIMES_MM + (strip->beat_count ? BEATS_MM : 0) + (strip->marker_count ? MARKERS_MM : 0);
    for (size_t i = 0; i < strip->trace_count; i++)
        if (is_drawn(&plan->lanes[i], row))
            height_mm += CAPTION_MM + plan->lanes[i].height_mm;
    return MIN(height_mm, ROW_MOST_MM);
}

double strip_row_height(const struct paper *paper, const struct strip *strip)
{
    struct plan plan = plan_of(paper, strip);
    int64_t start_us = strip->span.start_us;
    return row_height(strip, &plan, (struct span){start_us, start_us + plan.row_us});
}

static void draw_times(struct paper *paper, const struct strip *strip, struct span row)
{
    double y = paper->y_mm + TIMES_MM - 0.5;
    paper_text(paper, (struct point){0, y}, (struct type){7.5, BLACK, true, ALIGN_LEFT}, "%s",
               phrase_clock(row.start_us).text);
    if (within(row, strip->onset_us)) {
        struct type type = {7.5, BLUE, true, ALIGN_LEFT};
        double x = row_x_mm(row, strip->onset_us), word_mm = paper_text_width(paper, type, "Onset");
        double half_mm = paper_text_width(paper, type, "▼") / 2;
        /* At the row's start the time is in the way, and the caption below it has no room. */
        double up_mm = x < 2 * CALIBRATION_MM ? 2.4 : 0;
        paper_text(paper, (struct point){x - half_mm, y - up_mm}, type, "▼");
        x += x + word_mm + 2 * half_mm < paper->width_mm ? 2 * half_mm : -word_mm - 2 * half_mm;
        paper_text(paper, (struct point){x, y - up_mm}, type, "Onset");
    }
    paper->y_mm += TIMES_MM;
}

/* Between two events, where there is room. */
static void draw_interval(struct paper *paper, struct span row, struct span interval, double y_mm)
{
    struct phrase ms = phrase("%.0f", us_to_s(interval.end_us - interval.start_us) * 1000);
    double from = row_x_mm(row, MAX(interval.start_us, row.start_us));
    double to = row_x_mm(row, interval.end_us);
    if (paper_text_width(paper, interval_type, ms.text) + 0.5 < to - from)
        paper_text(paper, (struct point){(from + to) / 2, y_mm}, interval_type, "%s", ms.text);
}

static void draw_beats(struct paper *paper, const struct strip *strip, struct span row)
{
    paper_need(paper, BEATS_MM);
    for (size_t i = 0; i < strip->beat_count; i++) {
        const struct beat *beat = &strip->beats[i];
        if (!within(row, beat->time_us))
            continue;
        struct type type = label_type;
        type.colour = beat->class == BEAT_VENTRICULAR ? RED : BLACK;
        /* Beats in an electrogram are not classed; its markers say what they are. */
        if (!strip->marker_count)
            paper_text(paper, (struct point){row_x_mm(row, beat->time_us), paper->y_mm + 2.8}, type,
                       "%c", beat->class);
        if (beat->rr_ms > 0)
            draw_interval(paper, row,
                          (struct span){beat->time_us - beat->rr_ms * US_PER_MS, beat->time_us},
                          paper->y_mm + 5);
    }
    paper->y_mm += BEATS_MM;
}

/* The atrium above the line and the ventricle below, as programmers print them. */
static void draw_markers(struct paper *paper, const struct strip *strip, struct span row)
{
    paper_need(paper, MARKERS_MM);
    double y = paper->y_mm + MARKERS_MM / 2, free_mm[3] = {0};
    struct pen pen = {0.2, BLACK};
    paper_line(paper, (struct point){CALIBRATION_MM, y},
               (struct point){row_x_mm(row, row.end_us), y}, pen);
    for (size_t i = 0; i < strip->marker_count; i++) {
        enum marker_kind kind = strip->markers[i].kind;
        if (!within(row, strip->markers[i].time_us))
            continue;
        enum {
            ATRIUM,
            VENTRICLE,
            STATE
        } line = kind <= MARK_AR ? ATRIUM : kind <= MARK_VSP ? VENTRICLE : STATE;
        static const double label_mm[] = {[ATRIUM] = -2.6, [VENTRICLE] = 4.3, [STATE] = 7};
        bool paced = kind == MARK_AP || kind == MARK_VP || kind == MARK_VSP;
        struct type type = {6, line == STATE ? RED : paced ? BLUE : BLACK, true, ALIGN_CENTRE};
        double x = row_x_mm(row, strip->markers[i].time_us);
        double half_mm = paper_text_width(paper, type, marker_kind_names[kind]) / 2;
        paper_line(paper, (struct point){x, y},
                   (struct point){x, y + (line == ATRIUM ? -TICK_MM : TICK_MM)},
                   (struct pen){pen.width_mm, type.colour});
        /* A label that would cover the one before moves out by a line. */
        bool crowded = x - half_mm < free_mm[line];
        paper_text(paper, (struct point){x, y + label_mm[line] + crowded * (line ? 2.2 : -2.2)},
                   type, "%s", marker_kind_names[kind]);
        if (!crowded)
            free_mm[line] = x + half_mm + 0.3;
    }
    paper->y_mm += MARKERS_MM;
}

void strip_draw(struct paper *paper, const struct strip *strip)
{
    if (strip->incomplete)
        layout_note(paper, BOLD_TYPE, "Some of the stored signal could not be read.");
    if (!strip->trace_count)
        layout_note(paper, BOLD_TYPE, "No signal is stored for this time.");
    if (!strip->trace_count && !strip->beat_count && !strip->marker_count)
        return;
    struct plan plan = plan_of(paper, strip);
    for (int64_t at_us = strip->span.start_us; at_us < strip->span.end_us; at_us += plan.row_us) {
        struct span row = {at_us, MIN(at_us + plan.row_us, strip->span.end_us)};
        paper_need(paper, row_height(strip, &plan, row));
        draw_times(paper, strip, row);
        for (size_t i = 0; i < strip->trace_count; i++)
            if (is_drawn(&plan.lanes[i], row))
                lane_draw(paper, &plan.lanes[i], row);
        if (strip->beat_count)
            draw_beats(paper, strip, row);
        if (strip->marker_count)
            draw_markers(paper, strip, row);
        paper->y_mm += ROW_SPACING_MM;
    }
}

void strip_legend(struct paper *paper, const struct strip *strips, size_t count)
{
    bool traces = false, beats = false, markers = false;
    for (size_t i = 0; i < count; i++) {
        traces |= strips[i].trace_count > 0;
        beats |= strips[i].beat_count > 0 && !strips[i].marker_count;
        markers |= strips[i].marker_count > 0;
    }
    layout_note(paper, SMALL_TYPE, "%s%s%s",
                traces ? "Print at 100 %: a large square is 5 mm and 200 ms. The signal is as "
                         "received, with no filter added. Grey is missing signal, not a pause. "
                       : "",
                beats ? "Beats: N normal, S supraventricular, V ventricular, F fusion, Q paced or "
                        "unclassified; R-R in ms. "
                      : "",
                markers ? "Markers: A atrium, V ventricle; S sensed, P paced, R refractory; VSP "
                          "safety pace. Numbers are R-R in ms."
                        : "");
}
