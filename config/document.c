/* inih splits keys from values. It is given one line at a time, because its handler is told neither
 * of line numbers nor of empty sections, it cuts section names at 49 bytes, and it takes an
 * indented key for more of the value above. Its inline comments ignore quotes, so they are off. */
#include "config/document.h"

#include <ctype.h>
#include <ini.h>
#include <string.h>

#include "core/memory.h"
#include "core/text.h"

#define COMMENT_MARKS "#;"
/* What inih wants beyond a line's length, for "\r\n" and the terminator. */
#define INIH_LINE_SPARE 3

static const struct {
    const char *open, *close;
} quotes[] = {{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};

/* If a quotation starts at `text`, gives its end and the length of each mark; otherwise NULL. */
static char *past_quotation(char *text, size_t *mark_length)
{
    for (size_t i = 0; i < COUNT_OF(quotes); i++) {
        *mark_length = strlen(quotes[i].open);
        if (strncmp(text, quotes[i].open, *mark_length) == 0) {
            char *close = strstr(text + *mark_length, quotes[i].close);
            return close ? close + *mark_length : NULL;
        }
    }
    return NULL;
}

char *document_trim(char *text)
{
    text += strspn(text, " ");
    for (size_t length = strlen(text); length > 0 && text[length - 1] == ' '; length--)
        text[length - 1] = '\0';
    return text;
}

char *document_unquote(char *text)
{
    size_t mark_length;
    text = document_trim(text);
    char *end = past_quotation(text, &mark_length);
    if (!end || *end)
        return text;
    *(end - mark_length) = '\0';
    return document_trim(text + mark_length);
}

/* A comment starts at a mark that begins a word outside quotes. */
static void cut_comment(char *line)
{
    for (char *at = line; *at;) {
        size_t mark_length;
        bool starts_word = at == line || at[-1] == ' ';
        if (strchr(COMMENT_MARKS, *at) && (starts_word || at[-1] == ']')) {
            *at = '\0';
            return;
        }
        char *end = starts_word || strchr("=:,", at[-1]) ? past_quotation(at, &mark_length) : NULL;
        at = end ? end : at + 1;
    }
}

static char *copy(const char *text)
{
    return memory_copy(text, strlen(text) + 1);
}

static char *copy_lower(const char *text)
{
    char *lower = copy(text);
    for (char *at = lower; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return lower;
}

/* Makes room for one more item, by doubling whenever the count is a power of two. */
static void *grow(void *items, size_t count, size_t size)
{
    return count & (count - 1) ? items : memory_resize(items, MAX(2 * count, 1), size);
}

static bool add_section(struct document *document, char *text, int line, struct error *error)
{
    char *close = strchr(text, ']');
    if (!close || close[1])
        return FAIL(error, "a section's name stands alone in brackets, as in [device chest]");
    *close = '\0';
    char *name = document_trim(text + 1);
    const char *kind = strsep(&name, " ");
    document->sections = grow(document->sections, document->section_count, sizeof(struct section));
    document->sections[document->section_count++] = (struct section){
        .line = line, .kind = copy_lower(kind), .name = copy(name ? document_unquote(name) : "")};
    return true;
}

static int on_pair(void *context, const char *section, const char *key, const char *value)
{
    (void)section;
    struct entry *entry = context;
    if (!*key)
        return false;
    AUTO_FREE char *quoted = copy(value);
    entry->key = copy_lower(key);
    entry->value = copy(document_unquote(quoted));
    return true;
}

static bool add_entry(struct document *document, const char *text, int line, struct error *error)
{
    if (document->section_count == 0)
        return FAIL(error, "expected a section, such as [gateway], before this line");
    struct entry entry = {.line = line};
    if (ini_parse_string(text, on_pair, &entry) != 0 || !entry.key)
        return FAIL(error, "expected KEY = VALUE, a [section], or a comment that starts with #");
    struct section *section = &document->sections[document->section_count - 1];
    section->entries = grow(section->entries, section->entry_count, sizeof entry);
    section->entries[section->entry_count++] = entry;
    return true;
}

static bool add_line(struct document *document, char *text, int line, struct error *error)
{
    text = document_trim(text);
    if (strchr(COMMENT_MARKS, *text))
        return true; /* a blank line too */
    if (strlen(text) > DOCUMENT_LINE_MAX)
        return FAIL(error, "the line is longer than the limit of %d bytes", DOCUMENT_LINE_MAX);
    cut_comment(text);
    text = document_trim(text);
    AUTO_FREE char *printable = copy(text);
    text_make_printable(printable);
    if (strcmp(printable, text) != 0)
        return FAIL(error, "the line holds a control character or is not UTF-8: "
                           "save the file as UTF-8");
    return *text == '[' ? add_section(document, text, line, error)
                        : add_entry(document, text, line, error);
}

bool document_parse(struct document *document, char *text, int *line, struct error *error)
{
    /* Debian's inih takes its options at run time. By default it splits lines at 199 bytes. */
    ini_max_line = DOCUMENT_LINE_MAX + INIH_LINE_SPARE;
    ini_allow_inline_comments = false;
    for (*line = 1; text; ++*line)
        if (!add_line(document, strsep(&text, "\n"), *line, error))
            return false;
    return true;
}

void document_clear(struct document *document)
{
    for (size_t i = 0; i < document->section_count; i++) {
        struct section *section = &document->sections[i];
        for (size_t j = 0; j < section->entry_count; j++) {
            free(section->entries[j].key);
            free(section->entries[j].value);
        }
        free(section->entries);
        free(section->kind);
        free(section->name);
    }
    free(document->sections);
    *document = (struct document){0};
}
