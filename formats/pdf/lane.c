#include "formats/pdf/lane.h"

#include <math.h>

#include "formats/pdf/layout.h"
#include "formats/pdf/wording.h"

#define STANDARD_MM_PER_MV 10.0
#define LARGE_SQUARE_MM 5
#define LEAST_HEIGHT_MM 20.0
#define HEADROOM_MM 2.0
/* A row's extremes are those of the signal that lasts this long: a pacing spike or a glitch is cut
 * off at the edge, and does not shrink the complexes. */
#define BRIEF_S 0.008
#define BRIEF_SAMPLES_MAX 8
/* The calibration pulse is 200 ms wide and 10 mm high at any gain. */
#define PULSE_WIDTH_MM 5.0
#define PULSE_HEIGHT_MM 10.0
/* Less than a sample at any rate. */
#define LEAST_GAP_US 500

static const double gains_mm_per_mv[] = {STANDARD_MM_PER_MV, 5, 2.5, 2, 1, 0.5};
static const struct pen fine_grid = {0.07, 0xF6C9C9}, coarse_grid = {0.16, 0xE58F8F},
                        ink = {0.25, BLACK};

static int64_t sample_time_us(const struct trace_piece *piece, size_t index)
{
    return piece->span.start_us +
           (piece->span.end_us - piece->span.start_us) * (int64_t)index / (int64_t)piece->count;
}

static bool touches(struct span a, struct span b)
{
    return a.start_us < b.end_us && b.start_us < a.end_us;
}

/* The highest values offered, in falling order. */
struct peaks {
    double values[BRIEF_SAMPLES_MAX + 1];
    size_t count, room;
};

static void peaks_offer(struct peaks *peaks, double value)
{
    if (peaks->count < peaks->room)
        peaks->count++;
    else if (value <= peaks->values[peaks->count - 1])
        return;
    size_t i = peaks->count - 1;
    for (; i > 0 && peaks->values[i - 1] < value; i--)
        peaks->values[i] = peaks->values[i - 1];
    peaks->values[i] = value;
}

struct extent {
    double least_mv, most_mv;
};

static struct extent row_extent(const struct trace *trace, struct span row)
{
    size_t room = 1 + (size_t)fmin(trace->rate_hz * BRIEF_S, BRIEF_SAMPLES_MAX);
    struct peaks highs = {.room = room}, lows = {.room = room};
    for (size_t p = 0; p < trace->piece_count; p++) {
        const struct trace_piece *piece = &trace->pieces[p];
        for (size_t i = 0; touches(piece->span, row) && i < piece->count; i++) {
            int64_t time_us = sample_time_us(piece, i);
            if (time_us >= row.start_us && time_us < row.end_us) {
                peaks_offer(&highs, piece->mv[i]);
                peaks_offer(&lows, -piece->mv[i]);
            }
        }
    }
    if (!highs.count || !lows.count)
        return (struct extent){0, 0};
    return (struct extent){-lows.values[lows.count - 1], highs.values[highs.count - 1]};
}

struct lane lane_plan(const struct trace *trace, struct span span, int64_t row_us, double most_mm)
{
    double range_mv = 0;
    for (int64_t at_us = span.start_us; at_us < span.end_us; at_us += row_us) {
        struct extent extent = row_extent(trace, (struct span){at_us, at_us + row_us});
        range_mv = fmax(range_mv, extent.most_mv - extent.least_mv);
    }
    size_t i = 0;
    while (i + 1 < COUNT_OF(gains_mm_per_mv) &&
           range_mv * gains_mm_per_mv[i] + HEADROOM_MM > most_mm)
        i++;
    double squares = ceil((range_mv * gains_mm_per_mv[i] + HEADROOM_MM) / LARGE_SQUARE_MM);
    return (struct lane){trace, gains_mm_per_mv[i],
                         fmin(fmax(squares * LARGE_SQUARE_MM, LEAST_HEIGHT_MM), most_mm)};
}

bool lane_has_signal(const struct lane *lane, struct span row)
{
    for (size_t i = 0; i < lane->trace->piece_count; i++)
        if (touches(lane->trace->pieces[i].span, row))
            return true;
    return false;
}

static void draw_grid(struct paper *paper, struct box box, int step_mm, struct pen pen)
{
    for (int x = 0; x <= (int)box.width; x += step_mm)
        paper_line(paper, (struct point){x, box.y}, (struct point){x, box.y + box.height}, pen);
    for (int y = 0; y <= (int)box.height; y += step_mm)
        paper_line(paper, (struct point){0, box.y + y}, (struct point){box.width, box.y + y}, pen);
}

static void draw_pulse(struct paper *paper, struct box box)
{
    double foot = box.y + box.height - LARGE_SQUARE_MM, top = foot - PULSE_HEIGHT_MM;
    double rise = (CALIBRATION_MM - PULSE_WIDTH_MM) / 2, fall = rise + PULSE_WIDTH_MM;
    const struct point points[] = {{rise - 2, foot}, {rise, foot}, {rise, top},
                                   {fall, top},      {fall, foot}, {fall + 1.5, foot}};
    for (size_t i = 0; i < COUNT_OF(points); i++)
        paper_extend(paper, points[i]);
    paper_stroke(paper, ink);
}

static void draw_gap(struct paper *paper, const struct trace *trace, struct box box,
                     struct span row, struct span gap)
{
    if (gap.end_us - gap.start_us < LEAST_GAP_US)
        return;
    struct phrase words = phrase("No signal");
    for (size_t i = 0; i < trace->gap_count; i++)
        if (touches(trace->gaps[i].span, gap))
            words =
                phrase("No signal: %s", phrase_of_name(gap_cause_names[trace->gaps[i].cause]).text);
    box.x = row_x_mm(row, gap.start_us);
    box.width = row_x_mm(row, gap.end_us) - box.x;
    paper_fill(paper, box, PALE_GREY);
    struct type type = {7, GREY, true, ALIGN_CENTRE};
    if (paper_text_width(paper, type, words.text) > box.width)
        words = phrase("Gap");
    if (paper_text_width(paper, type, words.text) <= box.width)
        paper_text(paper, (struct point){box.x + box.width / 2, box.y + box.height / 2 + 1}, type,
                   "%s", words.text);
}

static void draw_gaps(struct paper *paper, const struct trace *trace, struct box box,
                      struct span row)
{
    int64_t reached_us = row.start_us;
    for (size_t i = 0; i < trace->piece_count; i++) {
        struct span piece = trace->pieces[i].span;
        draw_gap(paper, trace, box, row,
                 (struct span){reached_us, MIN(piece.start_us, row.end_us)});
        reached_us = MAX(reached_us, piece.end_us);
    }
    draw_gap(paper, trace, box, row, (struct span){reached_us, row.end_us});
}

/* True when some of it lay beyond the lane. */
static bool draw_signal(struct paper *paper, const struct lane *lane, struct box box,
                        struct span row)
{
    const struct trace *trace = lane->trace;
    struct extent extent = row_extent(trace, row);
    double middle_mv = (extent.least_mv + extent.most_mv) / 2, half_mm = box.height / 2;
    bool clipped = false;
    for (size_t p = 0; p < trace->piece_count; p++) {
        const struct trace_piece *piece = &trace->pieces[p];
        if (p > 0 && piece->span.start_us != piece[-1].span.end_us)
            paper_stroke(paper, ink);
        for (size_t i = 0; touches(piece->span, row) && i < piece->count; i++) {
            int64_t time_us = sample_time_us(piece, i);
            if (time_us < row.start_us || time_us > row.end_us)
                continue;
            double up_mm = (piece->mv[i] - middle_mv) * lane->mm_per_mv;
            clipped |= fabs(up_mm) > half_mm;
            up_mm = fmin(fmax(up_mm, -half_mm), half_mm);
            paper_extend(paper, (struct point){row_x_mm(row, time_us), box.y + half_mm - up_mm});
        }
    }
    paper_stroke(paper, ink);
    return clipped;
}

void lane_draw(struct paper *paper, const struct lane *lane, struct span row)
{
    paper_need(paper, CAPTION_MM + lane->height_mm);
    struct box box = {0, paper->y_mm + CAPTION_MM,
                      ceil(row_x_mm(row, row.end_us) / LARGE_SQUARE_MM) * LARGE_SQUARE_MM,
                      lane->height_mm};
    draw_grid(paper, box, 1, fine_grid);
    draw_grid(paper, box, LARGE_SQUARE_MM, coarse_grid);
    draw_gaps(paper, lane->trace, box, row);
    draw_pulse(paper, box);
    bool clipped = draw_signal(paper, lane, box, row);

    bool reduced = lane->mm_per_mv < STANDARD_MM_PER_MV;
    paper_text(paper, (struct point){0, box.y - 0.8},
               (struct type){6.5, reduced ? RED : GREY, reduced, ALIGN_LEFT},
               "%s  ·  %g mm/s  ·  %g mm/mV%s  ·  pulse %g mV%s", lane->trace->name, MM_PER_S,
               lane->mm_per_mv, reduced ? " (reduced gain)" : "", PULSE_HEIGHT_MM / lane->mm_per_mv,
               clipped ? "  ·  peaks cut at the edge" : "");
    paper->y_mm = box.y + box.height;
}
