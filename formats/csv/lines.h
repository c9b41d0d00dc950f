/* A text file as lines, whatever its encoding and line ends, and a line as cells. */
#pragma once

#include <stdio.h>

#include "core/error.h"

#define CSV_LINE_SIZE 4096
#define CSV_CELLS_MAX 256
/* The delimiter of a table with one column, in which a comma is a decimal mark. */
#define CSV_ONE_CELL '\n'

struct csv_lines {
    FILE *file;
    size_t unit_bytes; /* 1, or 2 for UTF-16, or 4 for UTF-32 */
    bool big_endian;
    bool after_return;
    int64_t number; /* of the line in `text`, from 1 */
    bool complete;  /* it had a line end */
    char text[CSV_LINE_SIZE];
};

struct csv_row {
    size_t count; /* up to the last cell that is not empty */
    size_t width; /* with the empty ones after it */
    char *cells[CSV_CELLS_MAX];
    char text[CSV_LINE_SIZE];
};

/* True when the file starts like text. */
bool csv_is_text(const char *path);

/* Close `lines->file` afterwards. */
bool csv_lines_open(struct csv_lines *lines, const char *path, struct error *error) MUST_USE;
void csv_lines_rewind(struct csv_lines *lines);

/* Moves to the next line that holds more than blanks and delimiters; `text` is empty at the end.
 * Wide encodings become UTF-8, and other bytes stay as they are. */
bool csv_lines_next(struct csv_lines *lines, struct error *error) MUST_USE;

/* Cells lose their quotes and outer blanks. A blank as delimiter stands for any run of them. */
void csv_split(const char *line, char delimiter, struct csv_row *row);

/* Empty beyond the row's end. */
const char *csv_cell(const struct csv_row *row, size_t column);
