#include "daemon/cli/fleet/receiver.h"

#include <inttypes.h>
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/mqtt/connection.h"

#define ECHO_ROOT "pacegate-fleet/"
#define ECHO_SIZE 64
#define ECHO_PERIOD_US US_PER_S
/* An echo that takes longer shows that the picture is behind. */
#define ECHO_PROMPT_US (3 * US_PER_S)
/* Of the time between two prompt echoes, no more than this is taken for listening. */
#define STEP_MAX_US (2 * ECHO_PERIOD_US)
/* With neither an echo nor a backlog for this long, the subscription is taken for dead. */
#define DEAF_US (20 * US_PER_S)
#define WAIT_MS 200

struct receiver {
    struct fleet *fleet;
    struct receiver_listener listener;
    char client_id[2 * NAME_SIZE], echo_topic[2 * NAME_SIZE];
    struct subscription subscriptions[4];
    struct session_options options;
    struct connection *connection;
    /* Begins each echo of this connection. Earlier ones may still be in the broker's queue. */
    char echo_mark[ECHO_SIZE];
    int64_t echo_due_us;
    int64_t listened_until_us; /* when the last prompt echo was sent */
    int64_t progress_us;       /* when the queue last gave something */
    size_t failures;
    struct error trouble;
};

static void note_trouble(struct receiver *receiver, const char *trouble)
{
    const bool was_hearing = fleet_is_hearing(receiver->fleet);
    error_format(&receiver->trouble, "%s", trouble);
    fleet_cut_off(receiver->fleet);
    if (was_hearing)
        receiver->listener.hearing(receiver->listener.context, trouble);
}

static void take_echo(struct receiver *receiver, const struct received *message, int64_t now_us)
{
    char text[2 * ECHO_SIZE];
    text_format(text, sizeof text, "%.*s", (int)MIN(message->size, sizeof text), message->payload);
    const size_t mark_length = strlen(receiver->echo_mark);
    int64_t sent_us;
    if (mark_length == 0 || strncmp(text, receiver->echo_mark, mark_length) != 0 ||
        !text_to_integer(text + mark_length, &sent_us) || sent_us > now_us ||
        sent_us <= receiver->listened_until_us || now_us - sent_us > ECHO_PROMPT_US)
        return;
    const bool was_hearing = fleet_is_hearing(receiver->fleet);
    int64_t step_us = was_hearing ? MIN(sent_us - receiver->listened_until_us, STEP_MAX_US) : 0;
    receiver->listened_until_us = sent_us;
    receiver->failures = 0;
    if (!was_hearing)
        receiver->listener.hearing(receiver->listener.context, NULL);
    fleet_listened(receiver->fleet, step_us);
}

static void on_received(void *context, const struct received *message)
{
    struct receiver *receiver = context;
    struct error error;
    const bool is_echo = strcmp(message->topic, receiver->echo_topic) == 0;
    if (is_echo)
        take_echo(receiver, message, timestamp_monotonic());
    else if (!fleet_take(receiver->fleet, message->topic, message->payload, message->size,
                         message->retained, timestamp_now(), &error))
        receiver->listener.refused(receiver->listener.context, message->topic, &error);
    if (is_echo || message->retained || strstr(message->topic, "/alerts/"))
        receiver->progress_us = timestamp_monotonic();
}

static void on_confirmed(void *context, int64_t tag)
{
    (void)context, (void)tag;
}

struct receiver *receiver_new(const struct broker *broker, const char *name, struct fleet *fleet,
                              struct receiver_listener listener)
{
    struct receiver *receiver = memory_new(1, sizeof *receiver);
    *receiver = (struct receiver){
        .fleet = fleet,
        .listener = listener,
        /* At QoS 0 statuses are not queued in its absence, where they would crowd out alerts. */
        .subscriptions = {{FLEET_ALERTS_FILTER, 1},
                          {receiver->echo_topic, 1},
                          {FLEET_STATUS_FILTER, 0}},
        .options = {.broker = broker,
                    .client_id = receiver->client_id,
                    .lasting = true,
                    .subscriptions = receiver->subscriptions,
                    .confirmed = on_confirmed,
                    .received = on_received,
                    .context = receiver},
        .trouble = {"connecting"},
    };
    /* A gateway's client id begins "pacegate-", so none can be the same. */
    text_format(receiver->client_id, sizeof receiver->client_id, "fleet-%s", name);
    text_format(receiver->echo_topic, sizeof receiver->echo_topic, ECHO_ROOT "%s/echo", name);
    /* RabbitMQ would hand a dot back as a slash. */
    for (char *dot; (dot = strchr(receiver->echo_topic, '.'));)
        *dot = '_';
    receiver->connection = connection_new(&receiver->options);
    return receiver;
}

void receiver_free(struct receiver *receiver)
{
    connection_free(receiver->connection, true);
    free(receiver);
}

static void send_echo(struct receiver *receiver, struct session *session, int64_t now_us)
{
    if (now_us < receiver->echo_due_us || session_unconfirmed(session) == SESSION_WINDOW)
        return;
    char text[2 * ECHO_SIZE];
    text_format(text, sizeof text, "%s%" PRId64, receiver->echo_mark, now_us);
    session_publish(session, receiver->echo_topic, text, false, 0);
    receiver->echo_due_us = now_us + ECHO_PERIOD_US;
}

static void start_afresh(struct receiver *receiver)
{
    connection_free(receiver->connection, true);
    receiver->connection = connection_new(&receiver->options);
    receiver->failures = receiver->options.broker->address_count;
    note_trouble(receiver, "the broker returns no echo; this login must be allowed to read and "
                           "write " ECHO_ROOT "#");
}

void receiver_wait(struct receiver *receiver, int wake_fd)
{
    enum connection_event event = connection_wait(receiver->connection, wake_fd, WAIT_MS);
    struct session *session = connection_session(receiver->connection);
    const int64_t now_us = timestamp_monotonic();
    if (event == CONNECTION_FAILED) {
        receiver->failures++;
        receiver->echo_mark[0] = '\0';
        note_trouble(receiver, connection_health(receiver->connection).trouble.message);
    } else if (event == CONNECTION_MADE) {
        text_format(receiver->echo_mark, ECHO_SIZE, "%" PRId64 " ", timestamp_now());
        receiver->progress_us = receiver->echo_due_us = now_us;
        if (!receiver_has_failed(receiver) || !strstr(receiver->trouble.message, ECHO_ROOT))
            note_trouble(receiver, "catching up");
        receiver->listener.connected(receiver->listener.context, session_resumed(session));
    }
    if (!session)
        return;
    if (fleet_is_hearing(receiver->fleet) &&
        now_us - receiver->listened_until_us > ECHO_PERIOD_US + ECHO_PROMPT_US)
        note_trouble(receiver, "the broker's messages are late");
    if (now_us - receiver->progress_us > DEAF_US)
        start_afresh(receiver);
    else
        send_echo(receiver, session, now_us);
}

bool receiver_has_failed(const struct receiver *receiver)
{
    return receiver->failures >= receiver->options.broker->address_count;
}

const char *receiver_trouble(const struct receiver *receiver)
{
    return receiver->trouble.message;
}
