#include "formats/pdf/paper.h"

#include <cairo-ft.h>
#include <cairo-pdf.h>
#include <limits.h>
#include <string.h>

#include "core/memory.h"
#include "core/text.h"

#define PT_PER_MM (72 / 25.4)
#define A4_SHORT_MM 210.0
#define A4_LONG_MM 297.0
/* These hold a calibration pulse and 7 or 10 s of signal. */
#define PORTRAIT_WIDTH_MM 185.0
#define LANDSCAPE_WIDTH_MM 260.0
#define MARGIN_MM 10.0
#define LINE_SPACING 1.3

static const char *const font_files[] = {
    [false] = "DejaVuSans.ttf", [true] = "DejaVuSans-Bold.ttf"};

/* Never closed, since cairo's caches outlive a document. */
static FT_Library freetype;
static cairo_font_face_t *fonts[COUNT_OF(font_files)];

static bool open_fonts(const char *folder, struct error *error)
{
    if (!freetype && FT_Init_FreeType(&freetype))
        return FAIL(error, "FreeType does not start");
    for (size_t i = 0; i < COUNT_OF(fonts); i++) {
        char path[PATH_MAX];
        FT_Face face;
        if (fonts[i])
            continue;
        text_format(path, sizeof path, "%s/%s", folder, font_files[i]);
        if (FT_New_Face(freetype, path, 0, &face))
            return FAIL(error, "the font %s cannot be read; install fonts-dejavu-core", path);
        fonts[i] = cairo_ft_font_face_create_for_ft_face(face, FT_LOAD_NO_HINTING);
    }
    return true;
}

static cairo_status_t collect(void *context, const unsigned char *bytes, unsigned size)
{
    struct pdf *pdf = context;
    if (pdf && size) {
        pdf->bytes = memory_resize(pdf->bytes, pdf->size + size, 1);
        memcpy((char *)pdf->bytes + pdf->size, bytes, size);
        pdf->size += size;
    }
    return CAIRO_STATUS_SUCCESS;
}

static void begin_page(struct paper *paper)
{
    paper->page++;
    paper->y_mm = 0;
    paper->height_mm = (paper->job->landscape ? A4_SHORT_MM : A4_LONG_MM) - 2 * MARGIN_MM;
    paper->height_mm = paper->job->frame(paper, paper->job->content);
}

void paper_need(struct paper *paper, double height_mm)
{
    if (paper->y_mm + height_mm <= paper->height_mm)
        return;
    cairo_show_page(paper->cairo);
    begin_page(paper);
}

/* Without `pdf` it only counts the pages. */
static cairo_status_t print_once(const struct print_job *job, int *page_count, struct pdf *pdf)
{
    double width_mm = job->landscape ? A4_LONG_MM : A4_SHORT_MM;
    double height_mm = job->landscape ? A4_SHORT_MM : A4_LONG_MM;
    cairo_surface_t *surface = cairo_pdf_surface_create_for_stream(
        collect, pdf, width_mm * PT_PER_MM, height_mm * PT_PER_MM);
    cairo_pdf_surface_set_metadata(surface, CAIRO_PDF_METADATA_TITLE, job->title);
    cairo_pdf_surface_set_metadata(surface, CAIRO_PDF_METADATA_CREATOR,
                                   "Pacegate " PACEGATE_VERSION);
    struct paper paper = {.cairo = cairo_create(surface),
                          .width_mm = job->landscape ? LANDSCAPE_WIDTH_MM : PORTRAIT_WIDTH_MM,
                          .page_count = *page_count,
                          .job = job};
    cairo_scale(paper.cairo, PT_PER_MM, PT_PER_MM);
    cairo_translate(paper.cairo, (width_mm - paper.width_mm) / 2, MARGIN_MM);
    cairo_set_line_join(paper.cairo, CAIRO_LINE_JOIN_ROUND);
    begin_page(&paper);
    job->body(&paper, job->content);
    *page_count = paper.page;

    cairo_status_t status = cairo_status(paper.cairo);
    cairo_destroy(paper.cairo);
    cairo_surface_finish(surface);
    if (!status)
        status = cairo_surface_status(surface);
    cairo_surface_destroy(surface);
    return status;
}

static bool print_twice(const struct print_job *job, struct pdf *pdf, struct error *error)
{
    int page_count = 0;
    if (!open_fonts(job->font_folder, error))
        return false;
    cairo_status_t status = print_once(job, &page_count, NULL);
    if (!status)
        status = print_once(job, &page_count, pdf);
    return !status || FAIL(error, "cairo failed: %s", cairo_status_to_string(status));
}

bool paper_print(const struct print_job *job, struct pdf *pdf, struct error *error)
{
    *pdf = (struct pdf){0};
    bool printed = print_twice(job, pdf, error);
    if (!printed) {
        free(pdf->bytes);
        *pdf = (struct pdf){0};
    }
    return printed;
}

static void set_colour(struct paper *paper, uint32_t colour)
{
    cairo_set_source_rgb(paper->cairo, (colour >> 16) / 255.0, (colour >> 8 & 0xFF) / 255.0,
                         (colour & 0xFF) / 255.0);
}

void paper_fill(struct paper *paper, struct box box, uint32_t colour)
{
    set_colour(paper, colour);
    cairo_rectangle(paper->cairo, box.x, box.y, box.width, box.height);
    cairo_fill(paper->cairo);
}

void paper_extend(struct paper *paper, struct point to)
{
    cairo_line_to(paper->cairo, to.x, to.y);
}

void paper_stroke(struct paper *paper, struct pen pen)
{
    set_colour(paper, pen.colour);
    cairo_set_line_width(paper->cairo, pen.width_mm);
    cairo_stroke(paper->cairo);
}

void paper_line(struct paper *paper, struct point from, struct point to, struct pen pen)
{
    paper_extend(paper, from);
    paper_extend(paper, to);
    paper_stroke(paper, pen);
}

/* Cairo gives up the whole document over one of Unicode's noncharacters, which are valid UTF-8:
 * U+FDD0 to U+FDEF, and the last two of each plane. */
static void make_printable(char *text)
{
    text_make_printable(text);
    for (unsigned char *at = (unsigned char *)text; *at; at++) {
        if (at[0] == 0xEF &&
            ((at[1] == 0xB7 && at[2] >= 0x90 && at[2] <= 0xAF) || (at[1] == 0xBF && at[2] >= 0xBE)))
            memset(at, '?', 3);
        else if (at[0] >= 0xF0 && (at[1] & 0xF) == 0xF && at[2] == 0xBF && at[3] >= 0xBE)
            memset(at, '?', 4);
    }
}

double paper_text_width(struct paper *paper, struct type type, const char *text)
{
    char printable[PAPER_TEXT_SIZE];
    cairo_text_extents_t extents;
    text_copy(printable, sizeof printable, text);
    make_printable(printable);
    cairo_set_font_face(paper->cairo, fonts[type.bold]);
    cairo_set_font_size(paper->cairo, type.size_pt / PT_PER_MM);
    cairo_text_extents(paper->cairo, printable, &extents);
    return extents.x_advance;
}

void paper_text(struct paper *paper, struct point at, struct type type, const char *format, ...)
{
    char text[PAPER_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    make_printable(text);
    double width_mm = paper_text_width(paper, type, text); /* which also selects the font */
    set_colour(paper, type.colour);
    cairo_move_to(paper->cairo, at.x - width_mm * (int)type.align / (int)ALIGN_RIGHT, at.y);
    cairo_show_text(paper->cairo, text);
    cairo_new_path(paper->cairo);
}

/* How many bytes go on the first line: at least one character. */
static size_t line_length(struct paper *paper, struct type type, const char *text, double width_mm)
{
    size_t length = 0, last_blank = 0;
    while (text[length]) {
        char character[sizeof "\U0010FFFF"] = {text[length]};
        size_t size = 1;
        for (; size < sizeof character - 1 && (text[length + size] & 0xC0) == 0x80; size++)
            character[size] = text[length + size];
        if (text[length] == ' ')
            last_blank = length;
        width_mm -= paper_text_width(paper, type, character);
        if (width_mm < 0 && length)
            return last_blank ? last_blank : length;
        length += size;
    }
    return length;
}

double paper_paragraph(struct paper *paper, struct box box, struct type type, const char *text)
{
    double size_mm = type.size_pt / PT_PER_MM, used_mm = 0;
    while (*text) {
        size_t length = line_length(paper, type, text, box.width);
        if (box.height > 0)
            paper_text(paper, (struct point){box.x, box.y + used_mm + size_mm}, type, "%.*s",
                       (int)length, text);
        used_mm += size_mm * LINE_SPACING;
        text += length + strspn(text + length, " ");
    }
    return used_mm;
}
