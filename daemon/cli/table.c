#include "daemon/cli/table.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#include "core/memory.h"
#include "core/text.h"
#include "core/timestamp.h"

#define CELL_SIZE 1024
#define GUTTER 2

void table_add(struct table *table, const char *text)
{
    const char *shown = text ? text : "-";
    char *cell = memory_copy(shown, strlen(shown) + 1);
    text_make_printable(cell);
    table->cells = memory_resize(table->cells, table->cell_count + 1, sizeof *table->cells);
    table->cells[table->cell_count++] = cell;
}

void table_add_format(struct table *table, const char *format, ...)
{
    char text[CELL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    table_add(table, text);
}

void table_add_time(struct table *table, int64_t time_us)
{
    const time_t time_s = (time_t)(time_us / US_PER_S);
    struct tm local;
    char text[64];
    bool known = localtime_r(&time_s, &local) && strftime(text, sizeof text, "%F %T %Z", &local);
    table_add(table, known ? text : NULL);
}

void table_add_timestamp(struct table *table, const char *timestamp)
{
    int64_t time_us;
    if (timestamp && timestamp_parse(timestamp, &time_us))
        table_add_time(table, time_us);
    else
        table_add(table, timestamp);
}

struct table table_with_headings(const char *const *headings, size_t count)
{
    struct table table = {.column_count = count};
    for (size_t i = 0; i < count; i++)
        table_add(&table, headings[i]);
    return table;
}

/* In characters: UTF-8's continuation bytes take no room. */
static int width_of(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += ((unsigned char)*text & 0xC0) != 0x80;
    return width;
}

void table_print(const struct table *table)
{
    const size_t columns = table->column_count;
    AUTO_FREE int *widths = memory_new(columns, sizeof *widths);
    for (size_t i = 0; i < table->cell_count; i++)
        widths[i % columns] = MAX(widths[i % columns], width_of(table->cells[i]));
    for (size_t i = 0; i < table->cell_count; i++) {
        const char *cell = table->cells[i];
        if (i % columns == columns - 1)
            puts(cell);
        else
            printf("%s%*s", cell, widths[i % columns] - width_of(cell) + GUTTER, "");
    }
}

void table_clear(struct table *table)
{
    for (size_t i = 0; i < table->cell_count; i++)
        free(table->cells[i]);
    free(table->cells);
    *table = (struct table){0};
}
