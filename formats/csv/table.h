/* Works out from a table's first lines how it is laid out. */
#pragma once

#include "formats/csv/cells.h"
#include "formats/csv/lines.h"

struct csv_table {
    char delimiter;     /* or CSV_ONE_CELL */
    int64_t first_line; /* of samples */
    size_t column_count;
    struct csv_heading headings[CSV_CELLS_MAX];
    bool headed;

    /* From the lines above the table, as watches write them. Zero where they say nothing. */
    double rate_hz, unit_uv;
    char lead[NAME_SIZE];
    bool has_start;
    int64_t start_us;
};

bool csv_table_find(struct csv_lines *lines, struct csv_table *table, struct error *error) MUST_USE;

/* True when the row is one of samples, not of words. */
bool csv_row_is_data(const struct csv_row *row);
