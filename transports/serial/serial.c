#include "transports/serial/serial.h"

#include <errno.h>
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/serial/port.h"

/* One read of this size is all that a wake-up does, so a fast port cannot starve the loop. */
#define READ_SIZE 4096
/* Enough to empty the kernel's buffers (64 KiB and 4 KiB), yet an end if the device keeps up. */
#define LAST_READS_MAX 64
#define QUEUE_SIZE 4096

/* A device that prints each sample would wake the loop hundreds of times a second, which costs
 * more than all the analysis. While bytes come more often than this, they are read this often. */
#define GATHER_US (20 * US_PER_MS)
#define GATHER_ACCURACY_US US_PER_MS
/* A read this large means a fast port or a backlog, which must not wait. */
#define GATHER_MOST_BYTES (READ_SIZE / 4)

/* The wait between attempts doubles from the first to the longest. */
#define RETRY_FIRST_US (25 * US_PER_MS)
#define RETRY_LONGEST_US (800 * US_PER_MS)
#define RETRY_ACCURACY_US (10 * US_PER_MS)

struct serial {
    char *path;
    int baud;
    struct stream_sink sink;
    sd_event_source *retry;
    uint64_t retry_us;
    struct port *port; /* NULL while it is down, as is `watch` */
    sd_event_source *watch;
    sd_event_source *gather; /* a timer, which runs only while `watch` is off */
    int64_t read_us;         /* monotonic */
    size_t queued;
    uint8_t queue[QUEUE_SIZE];
};

static void shut(struct serial *serial)
{
    serial->watch = sd_event_source_disable_unref(serial->watch);
    serial->gather = sd_event_source_disable_unref(serial->gather);
    port_close(serial->port);
    serial->port = NULL;
    serial->queued = 0;
}

/* Closes at once, since a descriptor left open makes a USB port return under another number. */
static void retry_later(struct serial *serial, const struct error *cause)
{
    shut(serial);
    sd_event_source_set_time_relative(serial->retry, serial->retry_us);
    sd_event_source_set_enabled(serial->retry, SD_EVENT_ONESHOT);
    serial->retry_us = MIN(2 * serial->retry_us, (uint64_t)RETRY_LONGEST_US);
    serial->sink.disconnected(serial->sink.context, cause->message);
}

static ssize_t receive(struct serial *serial)
{
    uint8_t bytes[READ_SIZE];
    ssize_t count = port_read(serial->port, bytes, sizeof bytes);
    if (count > 0) {
        serial->retry_us = RETRY_FIRST_US;
        serial->sink.received(serial->sink.context, bytes, (size_t)count);
    }
    return count;
}

static bool send_queued(struct serial *serial)
{
    ssize_t sent = port_write(serial->port, serial->queue, serial->queued);
    if (sent < 0)
        return false;
    serial->queued -= (size_t)sent;
    memmove(serial->queue, serial->queue + sent, serial->queued);
    if (serial->queued == 0)
        sd_event_source_set_io_events(serial->watch, EPOLLIN);
    return true;
}

/* Chooses whether the next read is at the next byte or at the timer. */
static void await_bytes(struct serial *serial, bool gather)
{
    serial->read_us = timestamp_monotonic();
    if (gather)
        sd_event_source_set_time(serial->gather, (uint64_t)(serial->read_us + GATHER_US));
    sd_event_source_set_enabled(serial->gather, gather ? SD_EVENT_ONESHOT : SD_EVENT_OFF);
    sd_event_source_set_enabled(serial->watch, gather ? SD_EVENT_OFF : SD_EVENT_ON);
}

static bool is_trickle(const struct serial *serial, ssize_t count)
{
    return count > 0 && count < GATHER_MOST_BYTES && serial->queued == 0;
}

/* A port that has failed gives no bytes, and its watch then says why. */
static int on_gathered(sd_event_source *source, uint64_t due_us, void *context)
{
    (void)source, (void)due_us;
    struct serial *serial = context;
    ssize_t count = receive(serial);
    await_bytes(serial, is_trickle(serial, count));
    return 0;
}

static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
    (void)source;
    (void)fd;
    struct serial *serial = context;
    struct error cause;
    ssize_t count = receive(serial);
    if (events & (EPOLLHUP | EPOLLERR)) {
        if (count > 0)
            return 0; /* the hang-up wakes us again, until nothing is left */
        error_format(&cause, "%s was unplugged, or closed at its other end", serial->path);
        retry_later(serial, &cause);
    } else if (count < 0 || ((events & EPOLLOUT) && !send_queued(serial))) {
        error_format(&cause, "%s was unplugged or has failed: %s", serial->path, strerror(errno));
        retry_later(serial, &cause);
    } else {
        await_bytes(serial, is_trickle(serial, count) &&
                                timestamp_monotonic() - serial->read_us < GATHER_US);
    }
    return 0;
}

static bool attach(struct serial *serial, sd_event *loop, struct error *error)
{
    serial->port = port_open(serial->path, serial->baud, error);
    if (!serial->port)
        return false;
    int result = sd_event_add_io(loop, &serial->watch, port_descriptor(serial->port), EPOLLIN,
                                 on_ready, serial);
    if (result >= 0)
        result = sd_event_add_time(loop, &serial->gather, CLOCK_MONOTONIC, UINT64_MAX,
                                   GATHER_ACCURACY_US, on_gathered, serial);
    return result >= 0 || FAIL(error, "cannot watch %s: %s", serial->path, strerror(-result));
}

static int on_retry(sd_event_source *source, uint64_t now_us, void *context)
{
    (void)now_us;
    struct serial *serial = context;
    struct error cause;
    if (attach(serial, sd_event_source_get_event(source), &cause))
        serial->sink.connected(serial->sink.context);
    else
        retry_later(serial, &cause);
    return 0;
}

struct serial *serial_new(sd_event *loop, const char *path, int baud, struct stream_sink sink,
                          struct error *error)
{
    struct serial *serial = memory_new(1, sizeof *serial);
    serial->path = memory_copy(path, strlen(path) + 1);
    serial->baud = baud;
    serial->sink = sink;
    serial->retry_us = RETRY_FIRST_US;
    int result = sd_event_add_time(loop, &serial->retry, CLOCK_MONOTONIC, 0, RETRY_ACCURACY_US,
                                   on_retry, serial);
    if (result >= 0)
        return serial;
    error_format(error, "cannot make a timer for %s: %s", path, strerror(-result));
    serial_free(serial);
    return NULL;
}

void serial_free(struct serial *serial)
{
    if (!serial)
        return;
    for (int i = 0; serial->port && i < LAST_READS_MAX; i++)
        if (receive(serial) <= 0)
            break;
    shut(serial);
    sd_event_source_disable_unref(serial->retry);
    free(serial->path);
    free(serial);
}

bool serial_write(struct serial *serial, const uint8_t *bytes, size_t count)
{
    if (!serial->port || count > QUEUE_SIZE - serial->queued ||
        sd_event_source_set_io_events(serial->watch, EPOLLIN | EPOLLOUT) < 0)
        return false;
    memcpy(serial->queue + serial->queued, bytes, count);
    serial->queued += count;
    await_bytes(serial, false);
    return true;
}
