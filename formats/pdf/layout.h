/* The parts that both reports are set in. Each starts at the paper's `y_mm` and moves it on. */
#pragma once

#include "formats/pdf/report.h"

#define BODY_TYPE ((struct type){.size_pt = 8.5})
#define BOLD_TYPE ((struct type){.size_pt = 8.5, .bold = true})
#define SMALL_TYPE ((struct type){.size_pt = 7, .colour = GREY})

/* A print job's frame: title, patient, device, disclaimer and page number. */
double layout_frame(struct paper *paper, const struct report_subject *subject);

/* Stays on one page with the `follows_mm` below it. */
void layout_heading(struct paper *paper, const char *text, double follows_mm);

void layout_note(struct paper *paper, struct type type, const char *format, ...) PRINTF_LIKE(3, 4);

#define COLUMNS_MAX 8

struct column {
    const char *title;
    double width_mm; /* 0 after the last */
};

/* The columns' titles. */
void layout_titles(struct paper *paper, const struct column *columns);

/* A cell for each column. The titles are repeated on a new page. */
void layout_row(struct paper *paper, const struct column *columns, const char *const *cells);
#define LAYOUT_ROW(paper, columns, ...)                                                            \
    layout_row(paper, columns, (const char *const[COLUMNS_MAX]){__VA_ARGS__})

/* Labelled values, set side by side. */
struct facts {
    size_t count;
    struct {
        char label[NAME_SIZE], value[2 * NAME_SIZE + 32];
    } items[PARAMETERS_MAX];
};

void facts_add(struct facts *facts, const char *label, const char *format, ...) PRINTF_LIKE(3, 4);

/* Fills each of the columns from top to bottom. */
void layout_facts(struct paper *paper, const struct facts *facts, size_t column_count);
