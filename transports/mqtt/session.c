#include "transports/mqtt/session.h"

#include <assert.h>
#include <errno.h>
#include <mosquitto.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/mqtt/handshake.h"
#include "transports/mqtt/lookup.h"

#define QOS 1
#define SESSION_PRESENT_FLAG 1 /* of CONNACK */
/* The broker publishes the will after one and a half times this. */
#define KEEPALIVE_S 15
/* For each of the host's addresses. */
#define CONNECT_TIMEOUT_S 5
/* For the handshake and CONNACK together, and for each PUBACK. */
#define ANSWER_TIMEOUT_US (15 * US_PER_S)

struct pending {
    int message_id;
    int64_t tag;
};

struct session {
    struct mosquitto *client;
    struct session_options options;
    struct handshake handshake;
    bool logged_in, resumed, failed;
    size_t subscriptions_awaited;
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

/* What TLS has to say comes first, since libmosquitto only calls it an error. */
static void fail_as_closed(struct session *session)
{
    const struct handshake *handshake = &session->handshake;
    if (handshake->refusal.message[0])
        fail(session, handshake->refusal.message);
    else if (session->logged_in)
        fail(session, "the connection was lost");
    else if (!handshake->context)
        fail(session, "it hung up before the login; if it wants TLS, use mqtts://");
    else if (!handshake->finished)
        fail(session, "it broke off the TLS handshake; if it has no TLS, use mqtt://");
    else
        fail(session, "it hung up before the login");
}

static void fail_as_mute(struct session *session)
{
    fail(session, session->logged_in ? "it stopped answering" : "it did not answer");
}

static void check(struct session *session, int code)
{
    bool broken = code == MOSQ_ERR_ERRNO &&
                  (errno == EPROTO || errno == ECONNRESET || errno == EPIPE || errno == 0);
    if (broken || code == MOSQ_ERR_TLS || code == MOSQ_ERR_CONN_LOST)
        fail_as_closed(session);
    else if (code == MOSQ_ERR_KEEPALIVE || (code == MOSQ_ERR_ERRNO && errno == EINTR))
        fail_as_mute(session);
    else if (code == MOSQ_ERR_ERRNO)
        fail(session, strerror(errno));
    else if (code != MOSQ_ERR_SUCCESS)
        fail(session, mosquitto_strerror(code));
}

static void on_connect(struct mosquitto *client, void *context, int code, int flags)
{
    struct session *session = context;
    session->resumed = flags & SESSION_PRESENT_FLAG;
    session->logged_in = code == 0;
    if (code != 0) {
        struct error refusal;
        error_format(&refusal, "it refused the login (%s)", mosquitto_connack_string(code));
        fail(session, refusal.message);
        return;
    }
    for (const struct subscription *wanted = session->options.subscriptions;
         wanted && wanted->filter; wanted++) {
        check(session, mosquitto_subscribe(client, NULL, wanted->filter, wanted->qos));
        session->subscriptions_awaited++;
    }
}

static void on_subscribe(struct mosquitto *client, void *context, int message_id, int count,
                         const int *granted_qos)
{
    (void)client, (void)message_id;
    struct session *session = context;
    if (count != 1 || granted_qos[0] > QOS)
        fail(session, "it refused a subscription");
    else if (session->subscriptions_awaited > 0)
        session->subscriptions_awaited--;
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    (void)client;
    struct session *session = context;
    /* A long backlog may come before the subscriptions are granted. */
    if (session->pending_count == 0)
        session->waiting_since_us = timestamp_monotonic();
    if (session->options.received)
        session->options.received(session->options.context,
                                  &(struct received){message->topic,
                                                     message->payload ? message->payload : "",
                                                     (size_t)message->payloadlen, message->retain});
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

/* The blocking call is the one that tells why it failed. It has no timeout of its own, so a timer
 * interrupts it. */
static void connect_to(struct session *session, const char *numeric_host, int port)
{
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SESSION_INTERRUPT};
    event._sigev_un._tid = gettid();
    const struct itimerspec every = {{CONNECT_TIMEOUT_S, 0}, {CONNECT_TIMEOUT_S, 0}};
    timer_t timer;
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0) {
        fail(session, strerror(errno));
        return;
    }
    timer_settime(timer, 0, &every, NULL);
    check(session, mosquitto_connect(session->client, numeric_host, port, KEEPALIVE_S));
    timer_delete(timer);
}

static void set_up_tls(struct session *session, const char *host)
{
    if (!handshake_prepare(&session->handshake, session->options.broker->credentials, host)) {
        fail(session, "TLS cannot be set up");
        return;
    }
    check(session, mosquitto_int_option(session->client, MOSQ_OPT_SSL_CTX_WITH_DEFAULTS, 0));
    check(session,
          mosquitto_void_option(session->client, MOSQ_OPT_SSL_CTX, session->handshake.context));
}

static void set_up_client(struct session *session)
{
    const struct session_options *options = &session->options;
    const struct broker *broker = options->broker;
    struct mosquitto *client = session->client;
    mosquitto_connect_with_flags_callback_set(client, on_connect);
    mosquitto_publish_callback_set(client, on_publish);
    mosquitto_subscribe_callback_set(client, on_subscribe);
    mosquitto_message_callback_set(client, on_message);
    check(session, mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V311));
    check(session, mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1));
    /* A PUBACK is then only queued, and leaves after the message has been handled. */
    if (options->received)
        check(session, mosquitto_threaded_set(client, true));
    if (options->will)
        check(session, mosquitto_will_set(client, options->will_topic, (int)strlen(options->will),
                                          options->will, QOS, true));
    if (broker->username[0])
        check(session, mosquitto_username_pw_set(client, broker->username,
                                                 broker->password[0] ? broker->password : NULL));
}

static struct session *open_at(const struct session_options *options,
                               const struct broker_address *address, const char *numeric_host,
                               struct error *error)
{
    struct session *session = memory_new(1, sizeof *session);
    session->options = *options;
    session->client = mosquitto_new(options->client_id, !options->lasting, session);
    if (session->client)
        set_up_client(session);
    else
        fail(session, strerror(errno));
    if (!session->failed && options->broker->credentials)
        set_up_tls(session, address->host);
    if (!session->failed)
        connect_to(session, numeric_host, address->port);
    session->waiting_since_us = timestamp_monotonic();
    if (!session->failed)
        return session;
    *error = session->failure;
    session_close(session, false);
    return NULL;
}

struct session *session_open(const struct session_options *options, size_t address,
                             struct error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_process);

    const struct broker_address *named = &options->broker->addresses[address];
    struct found_addresses found;
    if (!lookup_host(named->host, &found, error))
        return NULL;
    struct session *session = NULL;
    for (size_t i = 0; !session && i < found.count; i++)
        session = open_at(options, named, found.numeric[i], error);
    return session;
}

void session_close(struct session *session, bool goodbye)
{
    if (goodbye && mosquitto_disconnect(session->client) == MOSQ_ERR_SUCCESS &&
        mosquitto_socket(session->client) >= 0)
        mosquitto_loop_write(session->client, 1);
    mosquitto_destroy(session->client);
    handshake_clear(&session->handshake);
    free(session);
}

/* Bytes that TLS has taken from the socket, where poll() no longer sees them. */
static bool has_decrypted_bytes(struct session *session)
{
    const SSL *ssl = mosquitto_ssl_get(session->client);
    return ssl && SSL_pending(ssl) > 0;
}

static bool is_drained(struct session *session)
{
    int unread = 0;
    ioctl(mosquitto_socket(session->client), FIONREAD, &unread);
    return unread == 0 && !has_decrypted_bytes(session);
}

bool session_wait(struct session *session, int wake_fd, int timeout_ms, struct error *error)
{
    struct mosquitto *client = session->client;
    struct pollfd watched[] = {{mosquitto_socket(client), POLLIN | POLLRDHUP, 0},
                               {wake_fd, POLLIN, 0}};
    if (mosquitto_want_write(client))
        watched[0].events |= POLLOUT;
    bool buffered = !session->failed && has_decrypted_bytes(session);
    if (!session->failed)
        poll(watched, COUNT_OF(watched), buffered ? 0 : timeout_ms);
    if (buffered || watched[0].revents & ~POLLOUT)
        check(session, mosquitto_loop_read(client, 1));
    /* libmosquitto takes a handshake that was cut off for one that goes on, and would spin. */
    if (!session->failed && watched[0].revents & (POLLRDHUP | POLLHUP | POLLERR) &&
        is_drained(session))
        fail_as_closed(session);
    if (!session->failed && watched[0].revents & POLLOUT)
        check(session, mosquitto_loop_write(client, 1));
    if (!session->failed)
        check(session, mosquitto_loop_misc(client));
    if ((!session_accepted(session) || session->pending_count > 0) &&
        timestamp_monotonic() - session->waiting_since_us > ANSWER_TIMEOUT_US)
        fail_as_mute(session);
    if (session->failed)
        *error = session->failure;
    return !session->failed;
}

bool session_accepted(const struct session *session)
{
    return session->logged_in && session->subscriptions_awaited == 0;
}

bool session_resumed(const struct session *session)
{
    return session->resumed;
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
