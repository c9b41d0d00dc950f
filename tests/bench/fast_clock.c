/* Preloaded into pacegated, this runs it in simulated time. Whenever the event loop would sleep,
 * the next step is read from a socket: the clock moves on, and the step's bytes go to the port.
 * Between steps the clock stands still. simulated.py is the other end.
 *
 * FAST_CLOCK holds three inherited descriptors: the socket, and the port's master and slave. */
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#define US_PER_S INT64_C(1000000)
#define STEP_MOST_BYTES 4096
#define SETTLE_POLL_US 100
#define STAT_BYTES 64

enum {
    STEP_SETTLE = 1, /* first waits for the writer, so that commits are not merged */
    STEP_ANSWER = 2, /* then sends back a byte */
};

struct step {
    uint32_t length_us;
    uint16_t flags, size;
};

static int steps, master, slave;
static int64_t first_wall_us, first_monotonic_us;
static _Atomic int64_t elapsed_us;
static _Atomic int writer_stat = -1; /* its file in /proc */
static _Thread_local bool runs_the_loop, writes;

static int64_t real_us(clockid_t clock)
{
    struct timespec now;
    syscall(SYS_clock_gettime, clock, &now);
    return now.tv_sec * US_PER_S + now.tv_nsec / 1000;
}

__attribute__((constructor)) static void begin(void)
{
    char *rest = getenv("FAST_CLOCK");
    if (!rest)
        abort();
    steps = (int)strtol(rest, &rest, 10);
    master = (int)strtol(rest, &rest, 10);
    slave = (int)strtol(rest, NULL, 10);
    first_wall_us = real_us(CLOCK_REALTIME);
    first_monotonic_us = real_us(CLOCK_MONOTONIC);
    runs_the_loop = true;
    unsetenv("LD_PRELOAD");
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved */

/* This is how the writer's thread is known. */
int fdatasync(int file)
{
    if (!runs_the_loop && !writes)
        writer_stat = open("/proc/thread-self/stat", O_RDONLY | O_CLOEXEC);
    writes = true;
    return (int)syscall(SYS_fdatasync, file);
}

/* Threads other than the loop and the writer keep the real monotonic clock, since they time real
 * peers by it. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    bool wall = clock == CLOCK_REALTIME && first_wall_us;
    bool monotonic = clock == CLOCK_MONOTONIC || clock == CLOCK_BOOTTIME;
    if (!wall && !(monotonic && (runs_the_loop || writes)))
        return (int)syscall(SYS_clock_gettime, clock, time);
    int64_t now_us = (wall ? first_wall_us : first_monotonic_us) + elapsed_us;
    *time = (struct timespec){(time_t)(now_us / US_PER_S), (long)(now_us % US_PER_S * 1000)};
    return 0;
}

/* A timer of the loop's fires at once if it is due by this clock, and otherwise never. */
int timerfd_settime(int timer, int flags, const struct itimerspec *when, struct itimerspec *former)
{
    int64_t due_us = when->it_value.tv_sec * US_PER_S + when->it_value.tv_nsec / 1000;
    const struct itimerspec real = {.it_value.tv_nsec = due_us <= first_monotonic_us + elapsed_us};
    return (int)syscall(SYS_timerfd_settime, timer, flags, &real, former);
}

/* A thread that waits for the disk is in state D, not S. */
static bool writer_is_asleep(void)
{
    char text[STAT_BYTES] = "";
    return writer_stat < 0 || pread(writer_stat, text, sizeof text - 1, 0) <= 0 ||
           strstr(text, ") S ");
}

static void receive(void *to, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = read(steps, (char *)to + done, size - done);
        if (count <= 0)
            _exit(EXIT_FAILURE);
        done += (size_t)count;
    }
}

static void take_step(void)
{
    struct step step;
    char bytes[STEP_MOST_BYTES];
    receive(&step, sizeof step);
    if (step.size > sizeof bytes)
        abort();
    receive(bytes, step.size);
    while ((step.flags & STEP_SETTLE) && !writer_is_asleep())
        usleep(SETTLE_POLL_US);
    elapsed_us += step.length_us;
    if ((step.size > 0 && write(master, bytes, step.size) != step.size) ||
        ((step.flags & STEP_ANSWER) && write(steps, "", 1) != 1))
        abort();
    /* The kernel passes the bytes on in the background. */
    if (step.size > 0)
        poll(&(struct pollfd){.fd = slave, .events = POLLIN}, 1, -1);
}

/* sd-event runs the timers that are due by the clock whenever this returns. */
int epoll_wait(int loop, struct epoll_event *events, int room, int timeout_ms)
{
    struct pollfd sources[] = {{.fd = loop, .events = POLLIN}, {.fd = steps, .events = POLLIN}};
    if (runs_the_loop && timeout_ms != 0 && poll(sources, 2, -1) > 0 && !sources[0].revents) {
        take_step();
        timeout_ms = 0;
    }
    return epoll_pwait(loop, events, room, timeout_ms, NULL);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
