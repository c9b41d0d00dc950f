#include "transports/mqtt/session.h"

#include <assert.h>
#include <errno.h>
#include <mosquitto.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/timestamp.h"

#define QOS 1
/* The broker publishes the will after one and a half times this. */
#define KEEPALIVE_S 15
/* For each of the host's addresses. */
#define CONNECT_TIMEOUT_S 5
/* For CONNACK, and for each PUBACK. */
#define ANSWER_TIMEOUT_US (15 * US_PER_S)

struct pending {
    int message_id;
    int64_t tag;
};

struct session {
    struct mosquitto *client;
    struct session_options options;
    bool accepted, failed;
    struct error failure;
    int64_t waiting_since_us;
    struct pending pending[SESSION_WINDOW];
    size_t pending_count;
};

static void fail(struct session *session, const char *cause)
{
    if (!session->failed)
        error_format(&session->failure, "%s", cause);
    session->failed = true;
}

static void check(struct session *session, int code)
{
    if (code == MOSQ_ERR_ERRNO)
        fail(session, errno == EINTR ? "it did not answer" : strerror(errno));
    else if (code != MOSQ_ERR_SUCCESS)
        fail(session, code == MOSQ_ERR_EAI ? "its name was not found" : mosquitto_strerror(code));
}

static void on_connect(struct mosquitto *client, void *context, int code)
{
    (void)client;
    struct session *session = context;
    session->accepted = code == 0;
    if (code != 0)
        fail(session, mosquitto_connack_string(code));
}

static void on_publish(struct mosquitto *client, void *context, int message_id)
{
    (void)client;
    struct session *session = context;
    for (size_t i = 0; i < session->pending_count; i++) {
        if (session->pending[i].message_id == message_id) {
            int64_t tag = session->pending[i].tag;
            session->pending[i] = session->pending[--session->pending_count];
            session->waiting_since_us = timestamp_monotonic();
            session->options.confirmed(session->options.context, tag);
            return;
        }
    }
}

static void do_nothing(int signal_number)
{
    (void)signal_number;
}

static void prepare_process(void)
{
    mosquitto_lib_init();
    sigaction(SESSION_INTERRUPT, &(struct sigaction){.sa_handler = do_nothing}, NULL);
}

/* The blocking call is the one that tries each of a host's addresses in turn. It has no timeout of
 * its own, so a timer interrupts it. */
static void connect_to_broker(struct session *session)
{
    const struct broker *broker = session->options.broker;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SESSION_INTERRUPT};
    event._sigev_un._tid = gettid();
    const struct itimerspec every = {{CONNECT_TIMEOUT_S, 0}, {CONNECT_TIMEOUT_S, 0}};
    timer_t timer;
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0) {
        fail(session, strerror(errno));
        return;
    }
    timer_settime(timer, 0, &every, NULL);
    check(session, mosquitto_connect(session->client, broker->host, broker->port, KEEPALIVE_S));
    timer_delete(timer);
}

static void set_up_client(struct session *session)
{
    const struct session_options *options = &session->options;
    const struct broker *broker = options->broker;
    mosquitto_connect_callback_set(session->client, on_connect);
    mosquitto_publish_callback_set(session->client, on_publish);
    check(session, mosquitto_int_option(session->client, MOSQ_OPT_TCP_NODELAY, 1));
    check(session, mosquitto_will_set(session->client, options->will_topic,
                                      (int)strlen(options->will), options->will, QOS, true));
    if (broker->username[0])
        check(session, mosquitto_username_pw_set(session->client, broker->username,
                                                 broker->password[0] ? broker->password : NULL));
}

struct session *session_open(const struct session_options *options, struct error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_process);

    struct session *session = memory_new(1, sizeof *session);
    session->options = *options;
    session->client = mosquitto_new(options->client_id, true, session);
    if (session->client)
        set_up_client(session);
    else
        fail(session, strerror(errno));
    if (!session->failed)
        connect_to_broker(session);
    session->waiting_since_us = timestamp_monotonic();
    if (!session->failed)
        return session;
    *error = session->failure;
    session_close(session, false);
    return NULL;
}

void session_close(struct session *session, bool goodbye)
{
    if (goodbye)
        mosquitto_disconnect(session->client);
    mosquitto_destroy(session->client);
    free(session);
}

bool session_wait(struct session *session, int wake_fd, int timeout_ms, struct error *error)
{
    struct mosquitto *client = session->client;
    struct pollfd watched[] = {
        {mosquitto_socket(client), mosquitto_want_write(client) ? POLLIN | POLLOUT : POLLIN, 0},
        {wake_fd, POLLIN, 0},
    };
    if (!session->failed)
        poll(watched, COUNT_OF(watched), timeout_ms);
    if (watched[0].revents & ~POLLOUT)
        check(session, mosquitto_loop_read(client, 1));
    if (!session->failed && watched[0].revents & POLLOUT)
        check(session, mosquitto_loop_write(client, 1));
    if (!session->failed)
        check(session, mosquitto_loop_misc(client));
    if ((!session->accepted || session->pending_count > 0) &&
        timestamp_monotonic() - session->waiting_since_us > ANSWER_TIMEOUT_US)
        fail(session, "it stopped answering");
    if (session->failed)
        *error = session->failure;
    return !session->failed;
}

bool session_accepted(const struct session *session)
{
    return session->accepted;
}

size_t session_unconfirmed(const struct session *session)
{
    return session->pending_count;
}

void session_publish(struct session *session, const char *topic, const char *payload, bool retain,
                     int64_t tag)
{
    assert(session->pending_count < SESSION_WINDOW);
    if (session->pending_count == 0)
        session->waiting_since_us = timestamp_monotonic();
    struct pending *pending = &session->pending[session->pending_count++];
    *pending = (struct pending){.tag = tag};
    /* After one failure nothing more may go, or a later message could overtake it. */
    if (!session->failed)
        check(session, mosquitto_publish(session->client, &pending->message_id, topic,
                                         (int)strlen(payload), payload, QOS, retain));
}
