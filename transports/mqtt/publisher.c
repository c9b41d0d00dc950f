#include "transports/mqtt/publisher.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/log.h"
#include "core/memory.h"
#include "core/text.h"
#include "core/timestamp.h"

#define RETRY_FIRST_MS 250
/* Short, because a red alert may be waiting. */
#define RETRY_MOST_MS 4000
/* A connection that lasted this long was a good one, so the retries start afresh. */
#define STABLE_US (30 * US_PER_S)
/* The outbox is also read this often, since another program may have added to it. */
#define POLL_MS 1000
/* The status is repeated, so that a stale one can be told from a live one. */
#define STATUS_PERIOD_US (60 * US_PER_S)
#define STOP_GRACE_US (2 * US_PER_S)
#define STOP_POLL_NS 10000000
/* The tag of a status message; the outbox's ids are above it. */
#define NOT_FROM_OUTBOX 0

static const char offline[] = "{\"online\":false}";

struct publisher {
    struct broker broker;
    char client_id[2 * NAME_SIZE], status_topic[2 * NAME_SIZE];
    struct publisher_source source;
    pthread_t thread;
    int wake_fd;
    atomic_bool stopping, status_stale;

    pthread_mutex_t lock; /* guards health */
    struct publisher_health health;

    /* The thread's own. */
    struct session *session;
    int64_t sent_id; /* the last of the outbox that this session has sent */
    int64_t status_due_us;
};

/* `trouble` is NULL when connected. Logs only what is new. */
static void note_health(struct publisher *publisher, const struct error *trouble)
{
    struct publisher_health former = publisher_health(publisher);
    const struct broker *broker = &publisher->broker;
    if (!trouble && !former.connected)
        log_info("connected to the broker at %s:%d", broker->host, broker->port);
    if (trouble && strcmp(trouble->message, former.trouble.message) != 0)
        log_warning("no broker at %s:%d, so alerts wait in the outbox: %s", broker->host,
                    broker->port, trouble->message);
    pthread_mutex_lock(&publisher->lock);
    publisher->health =
        (struct publisher_health){!trouble, trouble ? *trouble : (struct error){""}};
    pthread_mutex_unlock(&publisher->lock);
}

static void on_confirmed(void *context, int64_t tag)
{
    struct publisher *publisher = context;
    if (tag != NOT_FROM_OUTBOX)
        publisher->source.delivered(publisher->source.context, tag);
}

static void send_message(void *context, int64_t id, const char *topic, const char *payload)
{
    struct publisher *publisher = context;
    session_publish(publisher->session, topic, payload, false, id);
    publisher->sent_id = id;
}

static size_t room(const struct publisher *publisher)
{
    return SESSION_WINDOW - session_unconfirmed(publisher->session);
}

static void send_what_waits(struct publisher *publisher)
{
    const struct publisher_source *source = &publisher->source;
    int64_t now_us = timestamp_monotonic();
    if (room(publisher) > 0 &&
        (atomic_exchange(&publisher->status_stale, false) || now_us >= publisher->status_due_us)) {
        AUTO_FREE char *status = source->status(source->context);
        if (status)
            session_publish(publisher->session, publisher->status_topic, status, true,
                            NOT_FROM_OUTBOX);
        publisher->status_due_us = now_us + (status ? STATUS_PERIOD_US : US_PER_S);
    }
    if (room(publisher) > 0)
        source->read(source->context, publisher->sent_id, room(publisher), send_message, publisher);
}

static void clear_wake(const struct publisher *publisher)
{
    eventfd_t count;
    eventfd_read(publisher->wake_fd, &count);
}

/* True when the broker has confirmed all, the offline status last. */
static bool take_leave(struct publisher *publisher)
{
    struct error error;
    bool said = false;
    int64_t limit_us = timestamp_monotonic() + STOP_GRACE_US;
    for (int64_t left_us; (left_us = limit_us - timestamp_monotonic()) > 0;) {
        if (!said)
            send_what_waits(publisher);
        if (session_unconfirmed(publisher->session) == 0) {
            if (said)
                return true;
            session_publish(publisher->session, publisher->status_topic, offline, true,
                            NOT_FROM_OUTBOX);
            said = true;
        }
        if (!session_wait(publisher->session, -1, (int)(left_us / US_PER_MS) + 1, &error))
            break;
    }
    return false;
}

/* Returns when the connection has failed, with the cause, or the publisher is stopping. */
static void run_session(struct publisher *publisher, struct error *error)
{
    const struct session_options options = {
        &publisher->broker, publisher->client_id, publisher->status_topic, offline, on_confirmed,
        publisher};
    publisher->session = session_open(&options, error);
    if (!publisher->session)
        return;
    publisher->sent_id = publisher->status_due_us = 0;
    bool alive = true;
    while (alive && !publisher->stopping) {
        alive = session_wait(publisher->session, publisher->wake_fd, POLL_MS, error);
        clear_wake(publisher);
        if (alive && session_accepted(publisher->session)) {
            note_health(publisher, NULL);
            send_what_waits(publisher);
        }
    }
    bool left = alive && session_accepted(publisher->session) && take_leave(publisher);
    session_close(publisher->session, left);
}

static void rest(struct publisher *publisher, int ms)
{
    int64_t until_us = timestamp_monotonic() + ms * US_PER_MS;
    for (int64_t left_us;
         !publisher->stopping && (left_us = until_us - timestamp_monotonic()) > 0;) {
        poll(&(struct pollfd){publisher->wake_fd, POLLIN, 0}, 1, (int)(left_us / US_PER_MS) + 1);
        clear_wake(publisher);
    }
}

static void *publish_until_stopped(void *context)
{
    struct publisher *publisher = context;
    for (int retry_ms = RETRY_FIRST_MS;; retry_ms = MIN(2 * retry_ms, RETRY_MOST_MS)) {
        struct error error;
        int64_t began_us = timestamp_monotonic();
        run_session(publisher, &error);
        if (publisher->stopping)
            return NULL;
        note_health(publisher, &error);
        if (timestamp_monotonic() - began_us > STABLE_US)
            retry_ms = RETRY_FIRST_MS;
        rest(publisher, retry_ms);
        if (publisher->stopping)
            return NULL;
    }
}

struct publisher *publisher_start(const struct broker *broker, const char *gateway,
                                  struct publisher_source source, struct error *error)
{
    struct publisher *publisher = memory_new(1, sizeof *publisher);
    *publisher = (struct publisher){.broker = *broker,
                                    .source = source,
                                    .wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                                    .lock = PTHREAD_MUTEX_INITIALIZER,
                                    .health.trouble = {"connecting"}};
    text_format(publisher->client_id, sizeof publisher->client_id, "pacegate-%s", gateway);
    text_format(publisher->status_topic, sizeof publisher->status_topic, "pacegate/%s/status",
                gateway);
    int code = publisher->wake_fd < 0
                   ? errno
                   : pthread_create(&publisher->thread, NULL, publish_until_stopped, publisher);
    if (code == 0)
        return publisher;
    error_format(error, "cannot start the MQTT thread: %s", strerror(code));
    if (publisher->wake_fd >= 0)
        close(publisher->wake_fd);
    free(publisher);
    return NULL;
}

void publisher_stop(struct publisher *publisher)
{
    if (!publisher)
        return;
    publisher->stopping = true;
    publisher_wake(publisher);
    do {
        pthread_kill(publisher->thread, SESSION_INTERRUPT);
        nanosleep(&(struct timespec){0, STOP_POLL_NS}, NULL);
    } while (pthread_tryjoin_np(publisher->thread, NULL) == EBUSY);
    close(publisher->wake_fd);
    free(publisher);
}

void publisher_wake(struct publisher *publisher)
{
    eventfd_write(publisher->wake_fd, 1);
}

void publisher_refresh_status(struct publisher *publisher)
{
    publisher->status_stale = true;
    publisher_wake(publisher);
}

struct publisher_health publisher_health(struct publisher *publisher)
{
    pthread_mutex_lock(&publisher->lock);
    struct publisher_health health = publisher->health;
    pthread_mutex_unlock(&publisher->lock);
    return health;
}
