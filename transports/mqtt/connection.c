#include "transports/mqtt/connection.h"

#include <poll.h>
#include <sodium.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "core/text.h"
#include "core/timestamp.h"

#define REST_FIRST_US (250 * US_PER_MS)
/* Short, because a red alert may be waiting. */
#define REST_MOST_US (4 * US_PER_S)
/* A session that lasted this long was a good one, so the rests start afresh. */
#define STABLE_US (30 * US_PER_S)

struct connection {
    struct session_options options;
    struct session *session; /* NULL between attempts */
    bool accepted;
    size_t address;  /* in use, or to be tried next */
    size_t failures; /* since the last rest */
    int64_t accepted_us, rest_us, rest_until_us;
    struct error troubles[BROKER_ADDRESSES_MAX]; /* since a session was last accepted */
};

struct address_text {
    char text[sizeof((struct connection_health){0}).address];
};

static struct address_text address_text(const struct connection *connection, size_t index)
{
    const struct broker_address *address = &connection->options.broker->addresses[index];
    struct address_text result;
    text_copy_host(result.text, sizeof result.text, address->host);
    text_append(result.text, sizeof result.text, ":%d", address->port);
    return result;
}

struct connection *connection_new(const struct session_options *options)
{
    struct connection *connection = memory_new(1, sizeof *connection);
    *connection = (struct connection){.options = *options, .rest_us = REST_FIRST_US};
    return connection;
}

void connection_free(struct connection *connection, bool goodbye)
{
    if (connection->session)
        session_close(connection->session, goodbye && connection->accepted);
    free(connection);
}

static void plan_next_attempt(struct connection *connection)
{
    size_t address_count = connection->options.broker->address_count;
    int64_t now_us = timestamp_monotonic();
    if (connection->accepted && now_us - connection->accepted_us > STABLE_US) {
        connection->rest_us = REST_FIRST_US;
        connection->failures = 0;
    }
    connection->address = (connection->address + 1) % address_count;
    if (++connection->failures < address_count)
        return;
    /* Up to half is left out by chance, so that a fleet does not come back all at once. */
    connection->rest_until_us =
        now_us + connection->rest_us - randombytes_uniform((uint32_t)(connection->rest_us / 2));
    connection->rest_us = MIN(2 * connection->rest_us, REST_MOST_US);
    connection->failures = 0;
}

static enum connection_event give_up(struct connection *connection, const struct error *cause)
{
    struct error *known = &connection->troubles[connection->address];
    if (strcmp(known->message, cause->message) != 0)
        log_warning("no connection to the broker at %s: %s",
                    address_text(connection, connection->address).text, cause->message);
    *known = *cause;
    if (connection->session)
        session_close(connection->session, false);
    plan_next_attempt(connection);
    connection->session = NULL;
    connection->accepted = false;
    return CONNECTION_FAILED;
}

enum connection_event connection_wait(struct connection *connection, int wake_fd, int timeout_ms)
{
    struct error error;
    int64_t rest_us = connection->rest_until_us - timestamp_monotonic();
    if (rest_us > 0) {
        poll(&(struct pollfd){wake_fd, POLLIN, 0}, 1,
             MIN(timeout_ms, (int)(rest_us / US_PER_MS) + 1));
        return CONNECTION_UNCHANGED;
    }
    if (!connection->session)
        connection->session = session_open(&connection->options, connection->address, &error);
    if (!connection->session || !session_wait(connection->session, wake_fd, timeout_ms, &error))
        return give_up(connection, &error);
    if (connection->accepted || !session_accepted(connection->session))
        return CONNECTION_UNCHANGED;
    connection->accepted = true;
    connection->accepted_us = timestamp_monotonic();
    memset(connection->troubles, 0, sizeof connection->troubles);
    log_info("connected to the broker at %s", address_text(connection, connection->address).text);
    return CONNECTION_MADE;
}

struct session *connection_session(const struct connection *connection)
{
    return connection->accepted ? connection->session : NULL;
}

struct connection_health connection_health(const struct connection *connection)
{
    struct connection_health health = {.connected = connection->accepted};
    size_t address_count = connection->options.broker->address_count;
    char *words = health.trouble.message;
    const size_t size = sizeof health.trouble.message;
    for (size_t i = 0; i < address_count; i++) {
        if (!connection->troubles[i].message[0])
            continue;
        if (address_count > 1)
            text_append(words, size, "%s%s: ", *words ? "; " : "",
                        address_text(connection, i).text);
        text_append(words, size, "%s", connection->troubles[i].message);
    }
    if (health.connected)
        text_copy(health.address, sizeof health.address,
                  address_text(connection, connection->address).text);
    else if (!*words)
        text_copy(words, size, "connecting");
    return health;
}
