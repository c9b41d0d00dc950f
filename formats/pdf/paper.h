/* Sheets of A4 to draw on, in millimetres from the top left corner of the printed area. */
#pragma once

#include "core/error.h"

/* Where Debian's fonts-dejavu-core puts its files. */
#define FONT_FOLDER "/usr/share/fonts/truetype/dejavu"

/* The caller frees `bytes`. */
struct pdf {
    void *bytes;
    size_t size;
};

struct paper {
    void *cairo;                /* a cairo_t, whose header the daemon has no need of */
    double width_mm, height_mm; /* of the printed area */
    double y_mm;                /* how far down the page is filled */
    int page, page_count;
    const struct print_job *job;
};

struct print_job {
    const char *title;
    const char *font_folder;
    bool landscape;
    const void *content;
    /* Draws what every page has, moves `y_mm` below it, and returns where the body must end. */
    double (*frame)(struct paper *paper, const void *content);
    /* Called twice, first to count the pages. */
    void (*body)(struct paper *paper, const void *content);
};

/* For one thread only. The fonts are opened by the first job that finds them. */
bool paper_print(const struct print_job *job, struct pdf *pdf, struct error *error) MUST_USE;

/* Turns the page unless this much is left on it. */
void paper_need(struct paper *paper, double height_mm);

/* Colours are 0xRRGGBB. */
#define BLACK 0x000000
#define WHITE 0xFFFFFF
#define GREY 0x555555
#define PALE_GREY 0xE4E4E4
#define BLUE 0x1F4E8C
#define RED 0xB71C1C

struct point {
    double x, y;
};

struct box {
    double x, y, width, height;
};

struct pen {
    double width_mm;
    uint32_t colour;
};

struct type {
    double size_pt;
    uint32_t colour;
    bool bold;
    enum {
        ALIGN_LEFT,
        ALIGN_CENTRE,
        ALIGN_RIGHT
    } align;
};

void paper_fill(struct paper *paper, struct box box, uint32_t colour);
void paper_line(struct paper *paper, struct point from, struct point to, struct pen pen);

/* A line of many points: extend it point by point, then stroke it. */
void paper_extend(struct paper *paper, struct point to);
void paper_stroke(struct paper *paper, struct pen pen);

/* Text is cut at this, and what cannot be printed becomes '?'. */
#define PAPER_TEXT_SIZE 1024

/* One line, whose baseline is at `at`. */
void paper_text(struct paper *paper, struct point at, struct type type, const char *format, ...)
    PRINTF_LIKE(4, 5);
double paper_text_width(struct paper *paper, struct type type, const char *text);

/* Left-aligned lines from the box's top, broken at blanks where possible. Returns the height that
 * they take, and draws nothing where the box's height is 0. */
double paper_paragraph(struct paper *paper, struct box box, struct type type, const char *text);
