#include "unflushed.h"

#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define SECTOR_BYTES 512

/* Padded so that none crosses a page, where a kill could cut it. */
struct former {
    _Alignas(2 * SECTOR_BYTES) int64_t at;
    int64_t file_bytes;
    char bytes[SECTOR_BYTES];
};

bool unflushed_is_kept(void)
{
    return getenv("FAULTS_UNFLUSHED") != NULL;
}

static int open_record(int fd, int flags, struct stat *file)
{
    char path[PATH_MAX];
    if (fstat(fd, file) < 0)
        abort();
    snprintf(path, sizeof path, "%s/%ju", getenv("FAULTS_UNFLUSHED"), (uintmax_t)file->st_ino);
    int record = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0600);
    if (record < 0)
        abort();
    return record;
}

void unflushed_add(int fd, off64_t at, size_t size)
{
    struct stat file;
    int record = open_record(fd, O_APPEND, &file);
    struct former former = {.at = at - at % SECTOR_BYTES, .file_bytes = file.st_size};
    for (; former.at < at + (off64_t)size; former.at += SECTOR_BYTES) {
        struct former sector = former;
        /* Not write, which the shim replaces. */
        if (pread64(fd, sector.bytes, SECTOR_BYTES, sector.at) < 0 ||
            writev(record, &(struct iovec){&sector, sizeof sector}, 1) != sizeof sector)
            abort();
    }
    close(record);
}

void unflushed_clear(int fd)
{
    struct stat file;
    close(open_record(fd, O_TRUNC, &file));
}
