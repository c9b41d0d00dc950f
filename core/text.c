#include "core/text.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool is_continuation(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* The length of the well-formed UTF-8 character at `text` (RFC 3629, section 4), or 0. */
static size_t character_length(const char *text)
{
    unsigned char first = (unsigned char)text[0];
    if (first < 0x80)
        return 1;
    if (first < 0xc2 || first > 0xf4)
        return 0;
    unsigned char second = (unsigned char)text[1];
    if ((first == 0xe0 && second < 0xa0) || (first == 0xed && second > 0x9f) ||
        (first == 0xf0 && second < 0x90) || (first == 0xf4 && second > 0x8f))
        return 0;
    size_t length = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    for (size_t i = 1; i < length; i++)
        if (!is_continuation(text[i]))
            return 0;
    return length;
}

void text_vformat(char *to, size_t size, const char *format, va_list arguments)
{
    int wanted = vsnprintf(to, size, format, arguments);
    if (wanted < 0 || (size_t)wanted < size || size < 2)
        return;
    size_t last = size - 2;
    while (last > 0 && is_continuation(to[last]))
        last--;
    if (character_length(to + last) == 0)
        to[last] = '\0';
}

void text_format(char *to, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vformat(to, size, format, arguments);
    va_end(arguments);
}

void text_append(char *to, size_t size, const char *format, ...)
{
    size_t used = strlen(to);
    va_list arguments;
    va_start(arguments, format);
    text_vformat(to + used, size - used, format, arguments);
    va_end(arguments);
}

void text_copy(char *to, size_t size, const char *from)
{
    text_format(to, size, "%s", from);
}

void text_copy_host(char *to, size_t size, const char *host)
{
    text_format(to, size, strchr(host, ':') ? "[%s]" : "%s", host);
}

void text_make_printable(char *text)
{
    while (*text) {
        size_t length = character_length(text);
        /* U+0080 to U+009F are controls too, and a terminal takes U+009B for an escape. */
        bool high_control =
            length == 2 && (unsigned char)text[0] == 0xc2 && (unsigned char)text[1] < 0xa0;
        if (length == 0 || high_control || (unsigned char)*text < ' ' || *text == 0x7f)
            *text++ = '?';
        else
            text += length;
    }
}

bool text_is_name(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) ||
           (length > 0 && text[length] && strchr("-_.", text[length])))
        length++;
    return length > 0 && length < NAME_SIZE && text[length] == '\0';
}

bool text_to_integer(const char *text, int64_t *value)
{
    char *end;
    errno = 0;
    *value = strtoll(text, &end, 10);
    return end != text && *end == '\0' && errno == 0 && !isspace((unsigned char)*text);
}

bool text_to_number(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end != text && text[strspn(text, "0123456789+-.eE")] == '\0' && *end == '\0' &&
           isfinite(*value);
}

int text_index(const char *text, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (names[i] && strcmp(text, names[i]) == 0)
            return (int)i;
    return -1;
}

bool text_is_among(const char *text, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcasecmp(text, words[i]) == 0)
            return true;
    return false;
}
