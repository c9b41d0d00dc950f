#include "formats/input_file.h"

#include <dirent.h>
#include <errno.h>
#include <iconv.h>
#include <limits.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"

#define UTF8_MARK "\xef\xbb\xbf"

bool input_file_find(char *path)
{
    if (access(path, F_OK) == 0)
        return true;
    char *name = basename(path);
    char folder_path[PATH_MAX];
    text_format(folder_path, sizeof folder_path, "%.*s.", (int)(name - path), path);
    DIR *folder = opendir(folder_path);
    if (!folder)
        return false;
    char match[NAME_MAX + 1];
    size_t match_count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (strcasecmp(entry->d_name, name) == 0) {
            text_copy(match, sizeof match, entry->d_name);
            match_count++;
        }
    }
    closedir(folder);
    if (match_count == 1)
        text_copy(name, strlen(name) + 1, match);
    return match_count == 1;
}

FILE *input_file_open(const char *path, int64_t *size, struct error *error)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        error_format(error, "%s is not an ordinary file", path);
        return NULL;
    }
    FILE *file = exists ? fopen(path, "rbe") : NULL;
    if (file)
        *size = status.st_size;
    else
        error_format(error, "cannot open %s: %s", path, strerror(errno));
    return file;
}

/* NULL unless the bytes are UTF-16 with a byte order mark. */
static char *from_utf16(char *bytes, size_t size)
{
    if (size < 2 || (memcmp(bytes, "\xff\xfe", 2) != 0 && memcmp(bytes, "\xfe\xff", 2) != 0))
        return NULL;
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = size / 2 * 3; /* two bytes become at most three */
    char *text = memory_new(room + 1, 1);
    char *end = text;
    bool converted = iconv(converter, &bytes, &size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    if (converted)
        return text;
    free(text);
    return NULL;
}

char *input_file_text(const char *path, size_t size_max, struct error *error)
{
    int64_t file_size;
    FILE *file = input_file_open(path, &file_size, error);
    if (!file)
        return NULL;
    size_t size = (size_t)MIN(file_size, (int64_t)size_max);
    AUTO_FREE char *bytes = memory_new(size + 1, 1);
    bool whole = fread(bytes, 1, size, file) == size;
    fclose(file);
    if (file_size > (int64_t)size_max) {
        error_format(error, "%s is larger than the limit of %zu bytes", path, size_max);
        return NULL;
    }
    char *converted = from_utf16(bytes, size);
    if (whole && converted)
        return converted;
    free(converted);
    if (!whole || strlen(bytes) != size) {
        error_format(error, "%s %s", path, whole ? "is not text" : "could not be read to its end");
        return NULL;
    }
    size_t mark = strncmp(bytes, UTF8_MARK, strlen(UTF8_MARK)) == 0 ? strlen(UTF8_MARK) : 0;
    return memory_copy(bytes + mark, size - mark + 1);
}

const char *input_file_extension(const char *path)
{
    const char *dot = strrchr(basename(path), '.');
    return dot ? dot : path + strlen(path);
}

void input_file_stem(const char *path, char *stem, size_t size)
{
    const char *name = basename(path);
    text_format(stem, size, "%.*s", (int)(input_file_extension(name) - name), name);
}

size_t input_file_start(const char *path, void *bytes, size_t size)
{
    struct error ignored;
    int64_t file_size;
    FILE *file = input_file_open(path, &file_size, &ignored);
    if (!file)
        return 0;
    size = fread(bytes, 1, size, file);
    fclose(file);
    return size;
}
