#include "storage/reserve.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "core/retention.h"
#include "core/text.h"
#include "storage/db_state.h"

#define RESERVE_PATH_FORMAT "%s/" DB_FILE_NAME ".reserve"
/* A little at a time, since whatever filled the disk takes what the database does not at once. */
#define PART_BYTES (1 << 20)

void reserve_fill(const char *folder, int64_t spare_bytes)
{
    char path[PATH_MAX];
    struct statvfs disk;
    int64_t database_bytes = db_file_bytes(folder, "/" DB_FILE_NAME) +
                             db_file_bytes(folder, "/" DB_FILE_NAME DB_LOG_SUFFIX);
    /* The log counts, since its pages may yet make the file that large. */
    if (database_bytes < RETENTION_LEAST_MB * INT64_C(1000000) || statvfs(folder, &disk) < 0)
        return;
    text_format(path, sizeof path, RESERVE_PATH_FORMAT, folder);
    int64_t held_bytes = db_file_bytes(path, "");
    int64_t free_bytes = (int64_t)disk.f_bavail * (int64_t)disk.f_frsize;
    int64_t wanted_bytes = MIN(RESERVE_BYTES, held_bytes + free_bytes - spare_bytes);
    if (wanted_bytes <= held_bytes)
        return;
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (file < 0)
        return;
    /* A try that fails may have taken the last of a quota. */
    if (posix_fallocate(file, 0, wanted_bytes) != 0 && ftruncate(file, held_bytes) != 0)
        unlink(path);
    close(file);
}

bool reserve_release(const char *folder)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, RESERVE_PATH_FORMAT, folder);
    int64_t held_bytes = db_file_bytes(path, "");
    return held_bytes > 0 && truncate(path, MAX(held_bytes - PART_BYTES, 0)) == 0;
}
