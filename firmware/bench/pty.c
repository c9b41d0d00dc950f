#include "firmware/bench/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"
#include "core/timestamp.h"

/* The kernel has no event for a port being opened or emptied, so we look this often. */
#define LOOK_AGAIN_US (10 * US_PER_MS)
#define OPEN_FLAGS (O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)

struct pty {
    int master;
    int signals;
    int64_t stalled_us;
    char port[NAME_SIZE]; /* the reader's end, under /dev/pts */
    char link[PATH_MAX];  /* empty until it is made */
};

static enum pty_status failed(const char *action, struct error *error)
{
    error_format(error, "cannot %s the pseudo-terminal: %s", action, strerror(errno));
    return PTY_FAILED;
}

static bool catch_signals(struct pty *pty)
{
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* as by nohup */
        sigaddset(&stops, SIGHUP);
    signal(SIGPIPE, SIG_IGN);
    pty->signals = signalfd(-1, &stops, SFD_CLOEXEC);
    return pty->signals >= 0 && sigprocmask(SIG_BLOCK, &stops, NULL) == 0;
}

static bool open_raw(struct pty *pty)
{
    pty->master = posix_openpt(OPEN_FLAGS);
    if (pty->master < 0 || grantpt(pty->master) != 0 || unlockpt(pty->master) != 0 ||
        ptsname_r(pty->master, pty->port, sizeof pty->port) != 0)
        return false;
    /* Once the port has been opened and closed, the master shows POLLHUP while nobody has it. */
    int port = open(pty->port, OPEN_FLAGS);
    if (port < 0)
        return false;
    struct termios settings;
    bool known = tcgetattr(port, &settings) == 0;
    cfmakeraw(&settings);
    bool raw = known && tcsetattr(port, TCSANOW, &settings) == 0;
    close(port);
    return raw;
}

/* By renaming, so that a reader never finds the name missing. */
static bool replace_link(const char *target, const char *link)
{
    char fresh[PATH_MAX + NAME_SIZE];
    text_format(fresh, sizeof fresh, "%s.%ld", link, (long)getpid());
    if (symlink(target, fresh) != 0)
        return false;
    if (rename(fresh, link) == 0)
        return true;
    int cause = errno;
    unlink(fresh);
    errno = cause;
    return false;
}

static bool make_link(struct pty *pty, const char *link, struct error *error)
{
    struct stat status;
    bool exists = lstat(link, &status) == 0;
    if (exists && !S_ISLNK(status.st_mode))
        return FAIL(error, "%s exists and is not a symbolic link; choose another name", link);
    if (exists ? !replace_link(pty->port, link) : symlink(pty->port, link) != 0)
        return FAIL(error, "cannot make the link %s: %s", link, strerror(errno));
    text_copy(pty->link, sizeof pty->link, link);
    return true;
}

struct pty *pty_open(const char *link, struct error *error)
{
    struct pty *pty = memory_new(1, sizeof *pty);
    pty->master = -1;
    if (!catch_signals(pty) || !open_raw(pty))
        failed("set up", error);
    else if (make_link(pty, link, error))
        return pty;
    pty_close(pty);
    return NULL;
}

void pty_close(struct pty *pty)
{
    char target[sizeof pty->port] = "";
    if (readlink(pty->link, target, sizeof target - 1) > 0 && strcmp(target, pty->port) == 0)
        unlink(pty->link);
    if (pty->master >= 0)
        close(pty->master);
    if (pty->signals >= 0)
        close(pty->signals);
    free(pty);
}

int64_t pty_clock_us(const struct pty *pty)
{
    return timestamp_monotonic() - pty->stalled_us;
}

static bool has_reader(const struct pty *pty)
{
    struct pollfd master = {.fd = pty->master};
    return poll(&master, 1, 0) == 0;
}

/* Waits for a signal, for `events` on the master, or for the time to pass; may return early. */
static enum pty_status await(const struct pty *pty, short events, int64_t wait_us,
                             struct error *error)
{
    bool watching = events && has_reader(pty);
    struct pollfd watched[] = {
        {.fd = pty->signals, .events = POLLIN},
        {.fd = watching ? pty->master : -1, .events = events},
    };
    wait_us = MIN(wait_us, watching ? US_PER_S : LOOK_AGAIN_US);
    int wait_ms = (int)((MAX(wait_us, 0) + US_PER_MS - 1) / US_PER_MS);
    if (poll(watched, COUNT_OF(watched), wait_ms) < 0 && errno != EINTR)
        return failed("wait for", error);
    return watched[0].revents ? PTY_STOPPED : PTY_OK;
}

/* EIO is what the master gives while nobody has the port open. */
static bool can_try_again(void)
{
    return errno == EAGAIN || errno == EINTR || errno == EIO;
}

enum pty_status pty_write(struct pty *pty, const void *bytes, size_t size, struct error *error)
{
    enum pty_status status = await(pty, 0, 0, error);
    for (size_t done = 0; status == PTY_OK && done < size;) {
        ssize_t written =
            has_reader(pty) ? write(pty->master, (const char *)bytes + done, size - done) : 0;
        if (written > 0) {
            done += (size_t)written;
            continue;
        }
        if (written < 0 && !can_try_again())
            return failed("write to", error);
        int64_t since_us = timestamp_monotonic();
        status = await(pty, POLLOUT, INT64_MAX, error);
        pty->stalled_us += timestamp_monotonic() - since_us;
    }
    return status;
}

enum pty_status pty_offer(struct pty *pty, const void *bytes, size_t size, struct error *error)
{
    if (size > 0 && has_reader(pty) && write(pty->master, bytes, size) < 0 && !can_try_again())
        return failed("write to", error);
    return PTY_OK;
}

enum pty_status pty_read(struct pty *pty, void *bytes, size_t capacity, size_t *size,
                         int64_t until_us, struct error *error)
{
    *size = 0;
    do {
        enum pty_status status = await(pty, POLLIN, until_us - pty_clock_us(pty), error);
        if (status != PTY_OK)
            return status;
        ssize_t taken = read(pty->master, bytes, capacity);
        if (taken < 0 && !can_try_again())
            return failed("read from", error);
        *size = (size_t)MAX(taken, 0);
    } while (*size == 0 && pty_clock_us(pty) < until_us);
    return PTY_OK;
}

static bool queue_is_empty(int port)
{
    int waiting = 0;
    return ioctl(port, FIONREAD, &waiting) == 0 && waiting == 0;
}

/* Only the reader's end can tell. A reader that has it exclusively (TIOCEXCL) shuts us out, and
 * is taken to be done when it closes the port. */
static bool is_drained(const struct pty *pty)
{
    int port = open(pty->port, OPEN_FLAGS);
    if (port < 0)
        return !has_reader(pty);
    /* Linux keeps a second buffer behind the queue, and poll moves its bytes forward. */
    struct pollfd input = {.fd = port, .events = POLLIN};
    bool drained = queue_is_empty(port) && poll(&input, 1, 0) == 0 && queue_is_empty(port);
    close(port);
    return drained;
}

enum pty_status pty_drain(struct pty *pty, struct error *error)
{
    /* One look can fall between the reader emptying the queue and the kernel refilling it. */
    enum {
        LOOKS_NEEDED = 3
    };
    enum pty_status status = PTY_OK;
    for (int looks = 0; status == PTY_OK && looks < LOOKS_NEEDED;) {
        status = await(pty, 0, LOOK_AGAIN_US, error);
        looks = is_drained(pty) ? looks + 1 : 0;
    }
    return status;
}
