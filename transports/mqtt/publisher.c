#include "transports/mqtt/publisher.h"

#include <errno.h>
#include <pthread.h>
#include <sodium.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"
#include "core/timestamp.h"

/* The outbox is also read this often, since another program may have added to it. */
#define POLL_MS 1000
#define STOP_GRACE_US (2 * US_PER_S)
#define STOP_POLL_NS 10000000
/* The tag of a status message; no message of the outbox has this id. */
#define NOT_FROM_OUTBOX 0
#define SESSION_ID_BYTES 8

struct publisher {
    struct broker broker;
    char client_id[2 * NAME_SIZE], status_topic[2 * NAME_SIZE];
    struct publisher_source source;
    int64_t status_period_us;
    pthread_t thread;
    int wake_fd;
    atomic_bool stopping, status_stale;

    pthread_mutex_t lock; /* guards health */
    struct connection_health health;

    /* The thread's own. */
    struct session *session; /* NULL unless it is accepted */
    char session_id[2 * SESSION_ID_BYTES + 1], offline[NAME_SIZE];
    int64_t sent_id; /* the last of the outbox that this session has sent */
    int64_t status_due_us;
};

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
        AUTO_FREE char *status = source->status(source->context, publisher->session_id);
        if (status)
            session_publish(publisher->session, publisher->status_topic, status, true,
                            NOT_FROM_OUTBOX);
        publisher->status_due_us = now_us + (status ? publisher->status_period_us : US_PER_S);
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
            session_publish(publisher->session, publisher->status_topic, publisher->offline, true,
                            NOT_FROM_OUTBOX);
            said = true;
        }
        if (!session_wait(publisher->session, -1, (int)(left_us / US_PER_MS) + 1, &error))
            break;
    }
    return false;
}

/* Whatever the last session left unconfirmed is sent again in the next. */
static void prepare_session(struct publisher *publisher)
{
    unsigned char id[SESSION_ID_BYTES];
    randombytes_buf(id, sizeof id);
    sodium_bin2hex(publisher->session_id, sizeof publisher->session_id, id, sizeof id);
    /* Only another node can send a will late. A subscriber may compare the plain one whole. */
    if (publisher->broker.address_count > 1)
        text_format(publisher->offline, sizeof publisher->offline,
                    "{\"online\":false,\"session\":\"%s\"}", publisher->session_id);
    else
        text_copy(publisher->offline, sizeof publisher->offline, "{\"online\":false}");
    publisher->sent_id = publisher->status_due_us = 0;
}

static void *publish_until_stopped(void *context)
{
    struct publisher *publisher = context;
    prepare_session(publisher);
    struct connection *connection =
        connection_new(&(struct session_options){.broker = &publisher->broker,
                                                 .client_id = publisher->client_id,
                                                 .will_topic = publisher->status_topic,
                                                 .will = publisher->offline,
                                                 .confirmed = on_confirmed,
                                                 .context = publisher});
    while (!publisher->stopping) {
        enum connection_event event = connection_wait(connection, publisher->wake_fd, POLL_MS);
        clear_wake(publisher);
        if (event == CONNECTION_FAILED)
            prepare_session(publisher);
        if (event != CONNECTION_UNCHANGED) {
            pthread_mutex_lock(&publisher->lock);
            publisher->health = connection_health(connection);
            pthread_mutex_unlock(&publisher->lock);
        }
        publisher->session = connection_session(connection);
        if (publisher->session)
            send_what_waits(publisher);
    }
    connection_free(connection, publisher->session && take_leave(publisher));
    return NULL;
}

struct publisher *publisher_start(const struct broker *broker, const char *gateway, int status_s,
                                  struct publisher_source source, struct error *error)
{
    struct publisher *publisher = memory_new(1, sizeof *publisher);
    *publisher = (struct publisher){.broker = *broker,
                                    .source = source,
                                    .status_period_us = status_s * US_PER_S,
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

struct connection_health publisher_health(struct publisher *publisher)
{
    pthread_mutex_lock(&publisher->lock);
    struct connection_health health = publisher->health;
    pthread_mutex_unlock(&publisher->lock);
    return health;
}
