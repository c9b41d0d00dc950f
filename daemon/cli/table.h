/* Text in aligned columns, for a person. */
#pragma once

#include "core/base.h"

/* Starts out zeroed, but for `column_count`. */
struct table {
    size_t column_count;
    size_t cell_count;
    char **cells;
};

/* Adds the next cell, row by row. NULL shows as a dash. */
void table_add(struct table *table, const char *text);
void table_add_format(struct table *table, const char *format, ...) PRINTF_LIKE(2, 3);
/* In the machine's time zone, which it names. */
void table_add_time(struct table *table, int64_t time_us);
/* The same for a time in RFC 3339, or NULL. */
void table_add_timestamp(struct table *table, const char *timestamp);

/* A table whose first row is these headings. */
#define TABLE(...)                                                                                 \
    table_with_headings((const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__})))
struct table table_with_headings(const char *const *headings, size_t count);

void table_print(const struct table *table);
void table_clear(struct table *table);
#define AUTO_TABLE CLEANUP(table_clear) struct table
