#include "formats/pdf/charts.h"

#include <math.h>
#include <string.h>

#include "formats/pdf/layout.h"
#include "formats/pdf/wording.h"

#define SENSED_COLOUR 0xA9BBD3
#define DOT_MM 0.8
#define STEPS_MOST 4
#define BIN_LABEL_MM 6.0

static const struct type left_tick = {6, GREY, false, ALIGN_RIGHT},
                         bottom_tick = {6, GREY, false, ALIGN_CENTRE};

struct plot {
    struct box box;
    double least, most;
};

static double plot_y(const struct plot *plot, double value)
{
    return plot->box.y + plot->box.height * (plot->most - value) / (plot->most - plot->least);
}

/* Draws the title, and a scale in round steps that holds the range, which must not be empty. */
static struct plot begin_plot(struct paper *paper, struct box box, const char *title, double least,
                              double most)
{
    double rough = (most - least) / STEPS_MOST, step = pow(10, floor(log10(rough)));
    step *= rough <= step ? 1 : rough <= 2 * step ? 2 : rough <= 5 * step ? 5 : 10;
    struct plot plot = {{box.x + 9, box.y + 7, box.width - 13, box.height - 12},
                        floor(least / step) * step,
                        ceil(most / step) * step};
    paper_text(paper, (struct point){box.x, box.y + 4}, (struct type){7.5, BLACK, true, ALIGN_LEFT},
               "%s", title);
    for (long i = 0; i <= lround((plot.most - plot.least) / step); i++) {
        double value = plot.least + (double)i * step, y = plot_y(&plot, value);
        paper_line(paper, (struct point){plot.box.x, y},
                   (struct point){plot.box.x + plot.box.width, y},
                   (struct pen){0.15, i ? PALE_GREY : GREY});
        paper_text(paper, (struct point){plot.box.x - 1, y + 0.7}, left_tick, "%g", value);
    }
    return plot;
}

static void draw_key(struct paper *paper, struct point at, uint32_t colour, const char *words)
{
    paper_fill(paper, (struct box){at.x, at.y - 2, 2, 2}, colour);
    paper_text(paper, (struct point){at.x + 3, at.y}, SMALL_TYPE, "%s", words);
}

void chart_histogram(struct paper *paper, struct box box, const char *title,
                     const struct rate_histogram *bins, const int64_t *sensed, const int64_t *paced)
{
    double total = 0, highest = 0;
    for (size_t i = 0; i < bins->bin_count; i++) {
        double count = (double)(sensed[i] + (paced ? paced[i] : 0));
        total += count;
        highest = fmax(highest, count);
    }
    struct plot plot = begin_plot(paper, box, title, 0, total > 0 ? 100 * highest / total : 100);
    double bin_mm = plot.box.width / (double)bins->bin_count, foot = plot_y(&plot, 0);
    size_t label_every = (size_t)ceil(BIN_LABEL_MM / bin_mm);
    for (size_t i = 0; i < bins->bin_count && total > 0; i++) {
        double x = plot.box.x + (double)i * bin_mm;
        double lower = paced ? 100 * (double)paced[i] / total : 0;
        double middle = plot_y(&plot, lower);
        double top = plot_y(&plot, lower + 100 * (double)sensed[i] / total);
        paper_fill(paper, (struct box){x + 0.2, middle, bin_mm - 0.4, foot - middle}, BLUE);
        paper_fill(paper, (struct box){x + 0.2, top, bin_mm - 0.4, middle - top}, SENSED_COLOUR);
        /* The first bin has no lower edge. */
        if (i > 0 && (i - 1) % label_every == 0)
            paper_text(paper, (struct point){x, foot + 3}, bottom_tick, "%d",
                       bins->first_bpm + (int)i * bins->bin_bpm);
    }
    if (total <= 0)
        paper_text(paper, (struct point){plot.box.x + 2, foot - 2}, BODY_TYPE, "No beats counted");
    if (paced) {
        draw_key(paper, (struct point){box.x + box.width - 30, box.y + 4}, BLUE, "paced");
        draw_key(paper, (struct point){box.x + box.width - 17, box.y + 4}, SENSED_COLOUR, "sensed");
    }
}

void chart_course(struct paper *paper, struct box box, const struct followup_report *report,
                  enum measurement_kind kind)
{
    const struct course *course = &report->courses[kind];
    struct quantity quantity = quantity_of(kind);
    struct trend_bucket all = report->readings[kind].all;
    /* So that a steady value's last digit does not look like a trend. */
    double margin = fmax(0.05 * fabs(all.most), pow(10, -quantity.decimals));
    double ceiling = strcmp(quantity.unit, "%") == 0 ? fmax(100, all.most) : INFINITY;
    struct plot plot =
        begin_plot(paper, box, phrase("%s, %s", quantity.label, quantity.unit).text,
                   fmax(all.least - margin, fmin(all.least, 0)), fmin(all.most + margin, ceiling));
    struct span charted = report->charted;
    for (size_t i = 0; i < course->count; i++) {
        const struct trend_bucket *point = &course->points[i];
        double x =
            plot.box.x + plot.box.width *
                             us_to_s(point->start_us + report->bucket_us / 2 - charted.start_us) /
                             us_to_s(charted.end_us - charted.start_us);
        paper_line(paper, (struct point){x, plot_y(&plot, point->least)},
                   (struct point){x, plot_y(&plot, point->most)}, (struct pen){0.4, SENSED_COLOUR});
        paper_fill(
            paper,
            (struct box){x - DOT_MM / 2, plot_y(&plot, point->mean) - DOT_MM / 2, DOT_MM, DOT_MM},
            BLUE);
    }
    struct type type = bottom_tick;
    double y = plot.box.y + plot.box.height + 3;
    type.align = ALIGN_LEFT;
    paper_text(paper, (struct point){plot.box.x, y}, type, "%.16s",
               phrase_time(charted.start_us).text);
    type.align = ALIGN_RIGHT;
    paper_text(paper, (struct point){plot.box.x + plot.box.width, y}, type, "%.16s",
               phrase_time(charted.end_us).text);
}
