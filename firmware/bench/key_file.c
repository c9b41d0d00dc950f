#include "firmware/bench/key_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/text.h"

#define DIGITS (2 * LINK_KEY_BYTES)
#define FILE_BYTES_MAX 256

bool key_file_read(const char *path, uint8_t key[LINK_KEY_BYTES], struct error *error)
{
    char text[FILE_BYTES_MAX];
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t size = file < 0 ? -1 : read(file, text, sizeof text);
    int cause = errno;
    if (file >= 0)
        close(file);
    if (size < 0)
        return FAIL(error, "cannot read the key in %s: %s", path, strerror(cause));
    size_t count;
    return (sodium_hex2bin(key, LINK_KEY_BYTES, text, (size_t)size, " \t\r\n", &count, NULL) == 0 &&
            count == LINK_KEY_BYTES) ||
           FAIL(error, "%s must hold %d hex digits and nothing else; 'pacegate key' makes one",
                path, DIGITS);
}

static bool provide(const char *path, struct error *error)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return errno == EEXIST || FAIL(error, "cannot make the key %s: %s", path, strerror(errno));
    uint8_t key[LINK_KEY_BYTES];
    char text[DIGITS + 1];
    randombytes_buf(key, sizeof key);
    sodium_bin2hex(text, sizeof text, key, sizeof key);
    text[sizeof text - 1] = '\n';
    bool written = write(file, text, sizeof text) == sizeof text ||
                   FAIL(error, "cannot write the key %s: %s", path, strerror(errno));
    close(file);
    if (!written)
        unlink(path);
    return written;
}

bool key_file_beside(const char *port, char path[PATH_MAX], uint8_t key[LINK_KEY_BYTES],
                     struct error *error)
{
    text_format(path, PATH_MAX, "%s.key", port);
    if (!provide(path, error) || !key_file_read(path, key, error))
        return false;
    fprintf(stderr, "No --key-file was given, so the key is the one in %s\n", path);
    return true;
}
