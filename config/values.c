#include "config/values.h"

#include <string.h>
#include <strings.h>

#include "config/document.h"
#include "core/memory.h"

#define DIGITS "0123456789"
#define THOUSANDS_DIGITS 3

bool value_text(const char *text, char *to, size_t size, struct error *error)
{
    if (strlen(text) >= size)
        return FAIL(error, "is longer than the limit of %zu bytes", size - 1);
    memset(to, 0, size);
    text_copy(to, size, text);
    return true;
}

bool value_path(const char *text, const char *folder, char *to, size_t size, struct error *error)
{
    if (text[0] == '~')
        return FAIL(error, "'~' is not expanded here: write the whole path");
    if (text[0] == '/')
        return value_text(text, to, size, error);
    while (strncmp(text, "./", 2) == 0)
        text += 2;
    size_t joined_size = strlen(folder) + strlen(text) + sizeof "/";
    AUTO_FREE char *joined = memory_new(joined_size, 1);
    text_format(joined, joined_size, "%s/%s", strcmp(folder, "/") == 0 ? "" : folder, text);
    return value_text(joined, to, size, error);
}

bool value_switch(const char *text, bool *on, struct error *error)
{
    static const char *const words[][2] = {
        {"off", "on"}, {"no", "yes"}, {"false", "true"}, {"0", "1"}};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        *on = strcasecmp(text, words[i][1]) == 0;
        if (*on || strcasecmp(text, words[i][0]) == 0)
            return true;
    }
    return FAIL(error, "must be on or off, not '%s'", text);
}

/* The comma, if the text is digits on both sides of one. */
static const char *decimal_comma(const char *text)
{
    text += strspn(text, "+-");
    const char *comma = text + strspn(text, DIGITS);
    bool found =
        comma > text && comma[0] == ',' && comma[1] && !comma[1 + strspn(comma + 1, DIGITS)];
    return found ? comma : NULL;
}

static bool could_mark_thousands(const char *text, const char *comma)
{
    text += strspn(text, "+-");
    return text[0] != '0' && comma - text <= THOUSANDS_DIGITS &&
           strlen(comma + 1) == THOUSANDS_DIGITS;
}

bool value_number(const char *text, double least, double most, double *number, struct error *error)
{
    AUTO_FREE char *plain = memory_copy(text, strlen(text) + 1);
    const char *comma = decimal_comma(text);
    if (comma && could_mark_thousands(text, comma))
        return FAIL(error, "'%s' is ambiguous: use a point for decimals, and no mark for thousands",
                    text);
    if (comma)
        plain[comma - text] = '.';
    if (!text_to_number(plain, number))
        return FAIL(error, "must be a number, without a unit, not '%s'", text);
    if (*number < least || *number > most)
        return FAIL(error, "must be from %.10g to %.10g, not %s", least, most, text);
    return true;
}

bool value_integer(const char *text, int32_t least, int32_t most, int32_t *integer,
                   struct error *error)
{
    double number;
    if (!value_number(text, least, most, &number, error))
        return false;
    *integer = (int32_t)number;
    return *integer == number || FAIL(error, "must be a whole number, not %s", text);
}

bool value_split(char *text, const char *separator, struct value_list *list, struct error *error)
{
    for (list->count = 0; text;) {
        char *item = text, *end = strstr(text, separator);
        text = end ? end + strlen(separator) : NULL;
        if (end)
            *end = '\0';
        item = document_unquote(item);
        if (!*item)
            return FAIL(error, "has an empty place in its list");
        if (list->count == CHANNELS_MAX)
            return FAIL(error, "lists more than the limit of %d channels", CHANNELS_MAX);
        list->items[list->count++] = item;
    }
    return true;
}

static size_t count_items(const char *text, const char *separator)
{
    size_t count = 1;
    for (; (text = strstr(text, separator)); text++)
        count++;
    return count;
}

bool value_for_each_channel(char *text, size_t channel_count, bool fractional,
                            struct value_list *list, struct error *error)
{
    /* "2,5" may be one number or two, and so may "1,024"; "512,512" of whole numbers is two. */
    const char *comma = decimal_comma(text);
    if (channel_count > 1 && comma && (fractional || (comma[1] == '0' && comma[2])))
        return FAIL(error,
                    "'%s' is ambiguous: for a list, put a blank after the comma; for one number, "
                    "use a point for decimals and no mark for thousands",
                    text);
    /* Where commas with blanks give the right count, any others are decimal commas. */
    const char *separator = count_items(text, ", ") == channel_count ? ", " : ",";
    if (!value_split(text, separator, list, error))
        return false;
    if (list->count != 1 && list->count != channel_count)
        return FAIL(error, "has %zu values, but channels names %zu: give one, or one for each",
                    list->count, channel_count);
    while (list->count < channel_count)
        list->items[list->count++] = list->items[0];
    return true;
}
