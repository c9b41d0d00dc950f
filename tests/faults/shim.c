/* Preloaded into a real program, this gives it a bad disk and a bad clock, as a test steers.
 *
 * FAULTS_PANEL names a file that holds a `struct panel`, which the test changes at any time.
 * FAULTS_FOLDER names the folder that stands for the disk. tests/system/faults.py is the other end.
 */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/time.h>
#include <sys/timex.h>
#include <time.h>
#include <unistd.h>

#include "unflushed.h"

#define NS_PER_S 1000000000
#define STALL_POLL_US 2000
/* What the kernel says of a clock's error in microseconds: kept by NTP, and left alone. */
#define KEPT_ERROR_US 10000
#define UNKEPT_ERROR_US 16000000

struct panel {
    _Atomic int64_t capacity_bytes;  /* what the folder's files may hold; 0 for no limit */
    _Atomic int64_t write_error;     /* an errno for every write, or 0 */
    _Atomic int64_t sync_error;      /* an errno for every sync, or 0 */
    _Atomic int64_t ignores_syncs;   /* they succeed, and save nothing from a power cut */
    _Atomic int64_t stalled;         /* writes and syncs wait while this is set */
    _Atomic int64_t writes_to_live;  /* SIGKILL comes halfway through the last; 0 for never */
    _Atomic int64_t clock_offset_ns; /* added to the wall clock */
    _Atomic int64_t synchronised;    /* the kernel's verdict on the wall clock */
    _Atomic int64_t refusals;        /* counts the calls that were made to fail */
    _Atomic int64_t stalls;          /* counts the calls that were made to wait */
    _Atomic int64_t bad_inode;       /* a file that has a bad sector, or 0 */
    _Atomic int64_t bad_at;          /* a read of it that takes in this byte fails */
    _Atomic int64_t bad_reads;       /* counts those */
};

/* Calls the C library's own `name`. */
#define REAL(name, ...)                                                                            \
    ({                                                                                             \
        static void *_Atomic real;                                                                 \
        if (!real)                                                                                 \
            real = dlsym(RTLD_NEXT, #name);                                                        \
        ((__typeof__(name) *)real)(__VA_ARGS__);                                                   \
    })

static struct panel until_loaded;
static struct panel *panel = &until_loaded;
static const char *folder = "";

__attribute__((constructor)) static void load(void)
{
    const char *file = getenv("FAULTS_PANEL");
    folder = getenv("FAULTS_FOLDER");
    int fd = file && folder ? open(file, O_RDWR | O_CLOEXEC) : -1;
    panel = mmap(NULL, sizeof *panel, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (panel == MAP_FAILED) {
        fputs("the fault shim needs FAULTS_PANEL and FAULTS_FOLDER\n", stderr);
        abort();
    }
    close(fd);
}

static bool on_disk(int fd)
{
    char link[32];
    char path[PATH_MAX] = "";
    size_t length = strlen(folder);
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path, sizeof path - 1) > 0 && strncmp(path, folder, length) == 0 &&
           (path[length] == '/' || path[length] == '\0');
}

static int64_t free_bytes(void)
{
    int64_t left = panel->capacity_bytes;
    DIR *listing = opendir(folder);
    if (!listing)
        return left;
    struct stat file;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (fstatat(dirfd(listing), entry->d_name, &file, 0) == 0 && S_ISREG(file.st_mode))
            left -= file.st_size;
    closedir(listing);
    return left > 0 ? left : 0;
}

/* Waits out a stall. Then true, with errno set, if a call that takes the file to `end` must fail.
 * As on ext4, a full disk lets a file be overwritten, and only refuses to let it grow. */
static bool refused(int fd, off64_t end, const _Atomic int64_t *error)
{
    if (!(panel->stalled || panel->capacity_bytes || *error) || !on_disk(fd))
        return false;
    panel->stalls += panel->stalled;
    while (panel->stalled)
        usleep(STALL_POLL_US);
    int code = (int)*error;
    struct stat file;
    if (!code && panel->capacity_bytes && fstat(fd, &file) == 0 &&
        end - file.st_size > free_bytes())
        code = ENOSPC;
    if (!code)
        return false;
    panel->refusals++;
    errno = code;
    return true;
}

static int note_sync(int fd, int result)
{
    if (result == 0 && unflushed_is_kept() && !panel->ignores_syncs && on_disk(fd))
        unflushed_clear(fd);
    return result;
}

/* The C library's headers name parameters with reserved words, which cannot be repeated here.
 * NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

ssize_t pread64(int fd, void *bytes, size_t size, off64_t at)
{
    struct stat file;
    if (!panel->bad_inode || panel->bad_at < at || panel->bad_at >= at + (off64_t)size ||
        fstat(fd, &file) != 0 || (int64_t)file.st_ino != panel->bad_inode || !on_disk(fd))
        return REAL(pread64, fd, bytes, size, at);
    panel->bad_reads++;
    errno = EIO;
    return -1;
}

ssize_t pwrite64(int fd, const void *bytes, size_t size, off64_t at)
{
    if (refused(fd, at + (off64_t)size, &panel->write_error))
        return -1;
    if (unflushed_is_kept() && on_disk(fd))
        unflushed_add(fd, at, size);
    if (panel->writes_to_live && on_disk(fd) && --panel->writes_to_live == 0) {
        (void)REAL(pwrite64, fd, bytes, size / 2, at);
        raise(SIGKILL);
    }
    return REAL(pwrite64, fd, bytes, size, at);
}

ssize_t write(int fd, const void *bytes, size_t size)
{
    off64_t end = lseek64(fd, 0, SEEK_CUR) + (off64_t)size;
    return refused(fd, end, &panel->write_error) ? -1 : REAL(write, fd, bytes, size);
}

int posix_fallocate64(int fd, off64_t at, off64_t size)
{
    return refused(fd, at + size, &panel->write_error) ? errno
                                                       : REAL(posix_fallocate64, fd, at, size);
}

int fsync(int fd)
{
    return refused(fd, 0, &panel->sync_error) ? -1 : note_sync(fd, REAL(fsync, fd));
}

int fdatasync(int fd)
{
    return refused(fd, 0, &panel->sync_error) ? -1 : note_sync(fd, REAL(fdatasync, fd));
}

int fstatvfs64(int fd, struct statvfs64 *disk)
{
    int result = REAL(fstatvfs64, fd, disk);
    if (result == 0 && panel->capacity_bytes && on_disk(fd)) {
        disk->f_blocks = ((uint64_t)panel->capacity_bytes + disk->f_frsize - 1) / disk->f_frsize;
        disk->f_bfree = disk->f_bavail = (uint64_t)free_bytes() / disk->f_frsize;
    }
    return result;
}

int statvfs64(const char *path, struct statvfs64 *disk)
{
    int fd = open(path, O_PATH | O_CLOEXEC);
    if (fd < 0)
        return -1;
    int result = fstatvfs64(fd, disk);
    close(fd);
    return result;
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = REAL(clock_gettime, clock, now);
    if (result == 0 && (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)) {
        int64_t ns = (int64_t)now->tv_sec * NS_PER_S + now->tv_nsec + panel->clock_offset_ns;
        *now = (struct timespec){(time_t)(ns / NS_PER_S), (long)(ns % NS_PER_S)};
    }
    return result;
}

int gettimeofday(struct timeval *now, void *zone)
{
    (void)zone;
    struct timespec exact;
    int result = clock_gettime(CLOCK_REALTIME, &exact);
    TIMESPEC_TO_TIMEVAL(now, &exact);
    return result;
}

time_t time(time_t *copy)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (copy)
        *copy = now.tv_sec;
    return now.tv_sec;
}

/* It only answers: the machine's own clock is never asked, nor set. */
int adjtimex(struct timex *state)
{
    bool kept = panel->synchronised;
    *state = (struct timex){.status = kept ? STA_PLL : STA_UNSYNC,
                            .maxerror = kept ? KEPT_ERROR_US : UNKEPT_ERROR_US};
    return kept ? TIME_OK : TIME_ERROR;
}

int ntp_adjtime(struct timex *state)
{
    return adjtimex(state);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
