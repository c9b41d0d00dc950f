#include "formats/pdf/layout.h"

#include <assert.h>

#include "formats/pdf/wording.h"

#define GUTTER_MM 2.0
#define ROW_PADDING_MM 0.7
#define HEADING_MM 9.0
#define FOOTER_MM 8.0
#define PAGE_NUMBER_MM 25.0
#define LABEL_SHARE 0.52

static const char disclaimer[] =
    "Pacegate is not a certified medical device. Labels and measurements are automatic and may be "
    "wrong: a clinician must confirm them against the signal. All times are UTC.";

static const struct pen rule = {0.3, BLUE}, hairline = {0.15, PALE_GREY};

static void draw_rule(struct paper *paper, double y_mm, struct pen pen)
{
    paper_line(paper, (struct point){0, y_mm}, (struct point){paper->width_mm, y_mm}, pen);
}

static void flow(struct paper *paper, struct type type, const char *text)
{
    struct box box = {0, paper->y_mm, paper->width_mm, paper->height_mm};
    paper->y_mm += paper_paragraph(paper, box, type, text);
}

static void draw_subject(struct paper *paper, const struct report_subject *subject)
{
    const struct patient *patient = &subject->patient;
    char text[PAPER_TEXT_SIZE];
    text_format(text, sizeof text, "%s%s%s", patient->family_name,
                patient->family_name[0] && patient->given_name[0] ? ", " : "", patient->given_name);
    flow(paper, (struct type){.size_pt = 10, .bold = true}, *text ? text : "Name not recorded");

    text[0] = '\0';
    if (patient->birth_date[0])
        text_append(text, sizeof text, "Born %s  ·  ", patient->birth_date);
    if (patient->sex[0])
        text_append(text, sizeof text, "Sex %s  ·  ", patient->sex);
    if (patient->id[0])
        text_append(text, sizeof text, "Patient ID %s  ·  ", patient->id);
    text_append(text, sizeof text, "Device %s", subject->device);
    if (subject->identity.serial[0])
        text_append(text, sizeof text, " (%s, serial %s)", subject->identity.model,
                    subject->identity.serial);
    text_append(text, sizeof text, "  ·  Gateway %s", subject->gateway);
    flow(paper, BODY_TYPE, text);
}

double layout_frame(struct paper *paper, const struct report_subject *subject)
{
    struct type right = SMALL_TYPE;
    right.align = ALIGN_RIGHT;
    paper_text(paper, (struct point){0, 4.5}, (struct type){13, BLUE, true, ALIGN_LEFT}, "%s",
               paper->job->title);
    paper_text(paper, (struct point){paper->width_mm, 4.5}, right, "Pacegate %s  ·  printed %s",
               PACEGATE_VERSION, phrase_time(subject->printed_us).text);
    paper->y_mm = 6.5;
    draw_subject(paper, subject);
    draw_rule(paper, paper->y_mm + 1, rule);
    paper->y_mm += 3;

    double top_mm = paper->height_mm - FOOTER_MM;
    draw_rule(paper, top_mm + 1, rule);
    paper_paragraph(paper, (struct box){0, top_mm + 2, paper->width_mm - PAGE_NUMBER_MM, FOOTER_MM},
                    SMALL_TYPE, disclaimer);
    paper_text(paper, (struct point){paper->width_mm, top_mm + 4.5}, right, "Page %d of %d",
               paper->page, paper->page_count);
    return top_mm;
}

void layout_heading(struct paper *paper, const char *text, double follows_mm)
{
    paper_need(paper, HEADING_MM + follows_mm);
    paper->y_mm += HEADING_MM;
    paper_text(paper, (struct point){0, paper->y_mm - 2}, (struct type){10, BLUE, true, ALIGN_LEFT},
               "%s", text);
}

static double text_height(struct paper *paper, double width_mm, struct type type, const char *text)
{
    return paper_paragraph(paper, (struct box){.width = width_mm}, type, text);
}

void layout_note(struct paper *paper, struct type type, const char *format, ...)
{
    char text[PAPER_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    paper->y_mm += ROW_PADDING_MM;
    paper_need(paper, text_height(paper, paper->width_mm, type, text));
    flow(paper, type, text);
}

/* Cells side by side, each in its own type. */
struct row {
    const struct column *columns;
    const char *cells[COLUMNS_MAX];
    struct type types[COLUMNS_MAX];
};

static double row_height(struct paper *paper, const struct row *row)
{
    double most_mm = 0;
    for (size_t i = 0; row->columns[i].width_mm > 0 && row->cells[i]; i++) {
        double height_mm =
            text_height(paper, row->columns[i].width_mm - GUTTER_MM, row->types[i], row->cells[i]);
        most_mm = MAX(most_mm, height_mm);
    }
    return most_mm + ROW_PADDING_MM;
}

static void draw_row(struct paper *paper, const struct row *row)
{
    struct box box = {0, paper->y_mm + ROW_PADDING_MM / 2, 0, row_height(paper, row)};
    for (size_t i = 0; row->columns[i].width_mm > 0 && row->cells[i]; i++) {
        box.width = row->columns[i].width_mm - GUTTER_MM;
        paper_paragraph(paper, box, row->types[i], row->cells[i]);
        box.x += row->columns[i].width_mm;
    }
    paper->y_mm += box.height;
    draw_rule(paper, paper->y_mm, hairline);
}

void layout_titles(struct paper *paper, const struct column *columns)
{
    struct row row = {.columns = columns};
    for (size_t i = 0; columns[i].width_mm > 0; i++) {
        row.cells[i] = columns[i].title;
        row.types[i] = (struct type){7.5, GREY, true, ALIGN_LEFT};
    }
    draw_row(paper, &row);
}

void layout_row(struct paper *paper, const struct column *columns, const char *const *cells)
{
    struct row row = {.columns = columns};
    for (size_t i = 0; columns[i].width_mm > 0; i++) {
        row.cells[i] = cells[i];
        row.types[i] = BODY_TYPE;
    }
    int page = paper->page;
    paper_need(paper, row_height(paper, &row));
    if (paper->page != page)
        layout_titles(paper, columns);
    draw_row(paper, &row);
}

void facts_add(struct facts *facts, const char *label, const char *format, ...)
{
    assert(facts->count < COUNT_OF(facts->items));
    va_list arguments;
    va_start(arguments, format);
    text_copy(facts->items[facts->count].label, sizeof facts->items->label, label);
    text_vformat(facts->items[facts->count++].value, sizeof facts->items->value, format, arguments);
    va_end(arguments);
}

void layout_facts(struct paper *paper, const struct facts *facts, size_t column_count)
{
    assert(2 * column_count <= COLUMNS_MAX);
    struct column columns[COLUMNS_MAX + 1] = {0};
    double pair_mm = paper->width_mm / (double)column_count, label_mm = 0;
    for (size_t i = 0; i < facts->count; i++) {
        double width_mm = paper_text_width(paper, BODY_TYPE, facts->items[i].label) + 2 * GUTTER_MM;
        label_mm = MIN(MAX(label_mm, width_mm), pair_mm * LABEL_SHARE + 2 * GUTTER_MM);
    }
    size_t row_count = (facts->count + column_count - 1) / column_count;
    for (size_t first = 0; first < row_count; first++) {
        struct row row = {.columns = columns};
        for (size_t i = first, cell = 0; i < facts->count; i += row_count, cell += 2) {
            columns[cell].width_mm = label_mm;
            columns[cell + 1].width_mm = pair_mm - label_mm;
            row.cells[cell] = facts->items[i].label;
            row.cells[cell + 1] = facts->items[i].value;
            row.types[cell] = row.types[cell + 1] = BODY_TYPE;
            row.types[cell].colour = GREY;
        }
        paper_need(paper, row_height(paper, &row));
        draw_row(paper, &row);
    }
}
