#include "formats/csv/lines.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "core/text.h"
#include "formats/input_file.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define DOS_END_OF_FILE 0x1a
#define UTF8_BYTES_MAX 4
#define SNIFFED_CHARACTERS 256

/* What word processors and spreadsheets put in place of plain characters. */
static const struct {
    const char *fancy, *plain;
} lookalikes[] = {
    {UTF8_MARK, ""}, {"\u200b", ""}, {"\u00a0", " "}, {"\u202f", " "}, {"\u2212", "-"}};

/* Without a mark, the zero bytes of the first two characters give the encoding away. */
bool csv_lines_open(struct csv_lines *lines, const char *path, struct error *error)
{
    int64_t size;
    *lines = (struct csv_lines){.file = input_file_open(path, &size, error), .unit_bytes = 1};
    uint8_t b[4];
    if (!lines->file)
        return false;
    if (fread(b, 1, sizeof b, lines->file) == sizeof b) {
        lines->big_endian = b[0] == 0 || (b[0] == 0xfe && b[1] == 0xff);
        if (lines->big_endian || b[1] == 0 || (b[0] == 0xff && b[1] == 0xfe))
            lines->unit_bytes = (!b[0] && !b[1]) || (!b[2] && !b[3]) ? 4 : 2;
    }
    csv_lines_rewind(lines);
    return true;
}

void csv_lines_rewind(struct csv_lines *lines)
{
    (void)fseeko(lines->file, 0, SEEK_SET);
    lines->number = 0;
    lines->after_return = false;
}

static int64_t next_unit(struct csv_lines *lines)
{
    int64_t unit = 0;
    for (size_t i = 0; i < lines->unit_bytes; i++) {
        int64_t byte = getc_unlocked(lines->file);
        if (byte == EOF)
            return EOF;
        unit = lines->big_endian ? unit << 8 | byte : unit | byte << (8 * i);
    }
    return unit;
}

static bool is_control(int64_t unit)
{
    return unit < ' ' && unit != '\t' && unit != '\n' && unit != '\r' && unit != DOS_END_OF_FILE;
}

bool csv_is_text(const char *path)
{
    struct csv_lines lines;
    struct error ignored;
    if (!csv_lines_open(&lines, path, &ignored))
        return false;
    int count = 0;
    int64_t unit = 0;
    while (count < SNIFFED_CHARACTERS && (unit = next_unit(&lines)) != EOF && !is_control(unit))
        count++;
    fclose(lines.file);
    return count == SNIFFED_CHARACTERS || (count > 0 && unit == EOF);
}

/* Nothing that is read from a table lies beyond the basic plane. */
static size_t put_utf8(char *to, int64_t code)
{
    if (code > 0xffff || (code >= 0xd800 && code <= 0xdfff))
        code = '?';
    if (code < 0x80) {
        *to = (char)code;
        return 1;
    }
    size_t size = code < 0x800 ? 2 : 3;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        to[i] = (char)(0x80 | (code & 0x3f));
    to[0] = (char)((size == 2 ? 0xc0 : 0xe0) | code);
    return size;
}

static void replace_lookalikes(char *text)
{
    for (size_t i = 0; i < COUNT_OF(lookalikes); i++) {
        size_t fancy = strlen(lookalikes[i].fancy);
        size_t plain = strlen(lookalikes[i].plain);
        for (char *at = text; (at = strstr(at, lookalikes[i].fancy));) {
            memmove(at + plain, at + fancy, strlen(at + fancy) + 1);
            memmove(at, lookalikes[i].plain, plain);
        }
    }
}

static bool read_line(struct csv_lines *lines, struct error *error)
{
    size_t length = 0;
    bool ascii = true;
    int64_t unit = next_unit(lines);
    if (lines->after_return && unit == '\n')
        unit = next_unit(lines);
    lines->number++;
    for (; unit != EOF && unit != '\n' && unit != '\r'; unit = next_unit(lines)) {
        if (is_control(unit))
            return FAIL(error, "line %" PRId64 " is not text", lines->number);
        if (length + UTF8_BYTES_MAX >= sizeof lines->text)
            return FAIL(error, "line %" PRId64 " is over the limit of %d bytes", lines->number,
                        CSV_LINE_SIZE);
        ascii = ascii && unit < 0x80;
        if (lines->unit_bytes > 1)
            length += put_utf8(lines->text + length, unit);
        else if (unit != DOS_END_OF_FILE)
            lines->text[length++] = (char)unit;
    }
    lines->text[length] = '\0';
    lines->after_return = unit == '\r';
    lines->complete = unit != EOF;
    if (!ascii)
        replace_lookalikes(lines->text);
    return !ferror(lines->file) || FAIL(error, "cannot read it: %s", strerror(errno));
}

bool csv_lines_next(struct csv_lines *lines, struct error *error)
{
    do {
        if (!read_line(lines, error))
            return false;
        if (lines->text[strspn(lines->text, " \t,;|\"")])
            return true;
    } while (lines->complete);
    lines->text[0] = '\0';
    return true;
}

static char *trim(char *start, char *end)
{
    while (end > start && strchr(" \t',", end[-1]))
        end--;
    *end = '\0';
    return start + strspn(start, " \t'");
}

void csv_split(const char *line, char delimiter, struct csv_row *row)
{
    row->count = row->width = 0;
    char *to = row->text;
    do {
        line += delimiter == ' ' ? strspn(line, " ") : 0;
        char *start = to;
        for (bool quoted = false; *line && (quoted || *line != delimiter); line++) {
            if (*line == '"')
                quoted = !quoted;
            else
                *to++ = *line;
        }
        row->cells[row->width++] = trim(start, to++);
        if (*row->cells[row->width - 1])
            row->count = row->width;
    } while (*line++ && row->width < CSV_CELLS_MAX);
}

const char *csv_cell(const struct csv_row *row, size_t column)
{
    return column < row->count ? row->cells[column] : "";
}
