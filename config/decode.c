#include "config/decode.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <unistd.h>

#include "core/memory.h"

/* Two bytes of UTF-16 become at most three of UTF-8. */
#define UTF8_GROWTH_MAX 2

static const struct {
    const char *from, *to;
} replacements[] = {
    {"\r\n", "\n"},  {"\r", "\n"},    {"\t", " "},
    {"\u00a0", " "}, {"\u202f", " "}, /* no-break spaces, pasted from a web page */
    {"\ufeff", ""},  {"\u200b", ""},  /* the byte-order mark, and a space of no width */
};

/* Fills `bytes`, which has room for one more than the limit, and gives their number or -1. */
static ssize_t read_all(const char *path, char *bytes, size_t size_max)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return -1;
    size_t size = 0;
    ssize_t count;
    while ((count = read(fd, bytes + size, size_max + 1 - size)) > 0)
        size += (size_t)count;
    int code = errno;
    close(fd);
    errno = code;
    return count < 0 ? -1 : (ssize_t)size;
}

/* By the byte-order mark, or else by the zero bytes of a first character that is ASCII. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (size >= 4 && bytes[0] == 0 && bytes[1] == 0)
        return "UTF-32BE";
    if (size >= 4 && bytes[2] == 0 && bytes[3] == 0)
        return "UTF-32LE";
    if (size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || bytes[0] == 0))
        return "UTF-16BE";
    if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || bytes[1] == 0))
        return "UTF-16LE";
    return NULL;
}

/* Gives the length of the result, or -1. */
static ssize_t to_utf8(char *bytes, size_t size, char *text)
{
    const char *encoding = wide_encoding(bytes, size);
    if (!encoding) {
        memcpy(text, bytes, size);
        return (ssize_t)size;
    }
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return -1;
    char *end = text;
    size_t room = size * UTF8_GROWTH_MAX;
    size_t result = iconv(converter, &bytes, &size, &end, &room);
    iconv_close(converter);
    return result == (size_t)-1 ? -1 : end - text;
}

static void normalise(char *text)
{
    char *to = text;
    for (const char *from = text; *from;) {
        size_t i = 0;
        while (i < COUNT_OF(replacements) &&
               strncmp(from, replacements[i].from, strlen(replacements[i].from)) != 0)
            i++;
        if (i == COUNT_OF(replacements)) {
            *to++ = *from++;
        } else {
            to = mempcpy(to, replacements[i].to, strlen(replacements[i].to));
            from += strlen(replacements[i].from);
        }
    }
    *to = '\0';
}

char *decode_file(const char *path, struct error *error)
{
    return decode_file_within(path, DECODE_SIZE_MAX, error);
}

char *decode_file_within(const char *path, size_t size_max, struct error *error)
{
    AUTO_FREE char *bytes = memory_new(size_max + 1, 1);
    ssize_t size = read_all(path, bytes, size_max);
    if (size < 0) {
        error_format(error, "cannot be read: %s", strerror(errno));
        return NULL;
    }
    if ((size_t)size > size_max) {
        error_format(error, "is larger than the limit of %zu bytes", size_max);
        return NULL;
    }
    char *text = memory_new((size_t)size * UTF8_GROWTH_MAX + 1, 1);
    ssize_t length = to_utf8(bytes, (size_t)size, text);
    if (length < 0 || strlen(text) != (size_t)length) {
        error_format(error, "is not a text file, or is damaged: save it as UTF-8");
        free(text);
        return NULL;
    }
    normalise(text);
    return text;
}
