/* Serial ports, and the driver that fits each. */
#include <glob.h>
#include <math.h>
#include <poll.h>

#include "core/timestamp.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/scan.h"
#include "transports/drivers/text_line.h"
#include "transports/serial/port.h"

#define LINE_SIZE 256
#define LINES_LEAST 20
/* What waited in a buffer comes in a burst, which says nothing of the rate. */
#define SETTLE_US (300 * US_PER_MS)

/* Lasting names come first, and stand for the port that they lead to. */
static const char *const patterns[] = {"/dev/serial/by-id/*", "/dev/ttyACM*", "/dev/ttyUSB*",
                                       "/dev/serial[0-9]"};
/* The debug probes that an FRDM-K64F comes with. */
static const char *const probe_names[] = {"DAPLink", "MBED", "J-Link"};

static json_t *port_json(const char *path, const char *driver, const char *note)
{
    return json_pack("{so ss? so}", "port", json_words(path), "driver", driver, "note",
                     json_words(note));
}

static json_t *guess(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(probe_names); i++)
        if (strcasestr(path, probe_names[i]))
            return port_json(path, "3k04", "A guess from its name. It may speak link instead.");
    return port_json(path, "text", "A guess. 'pacegate scan PORT' listens, and measures rate_hz.");
}

void scan_list_ports(json_t *finds)
{
    json_auto_t *listed = json_object();
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        glob_t found;
        if (glob(patterns[i], 0, NULL, &found) != 0)
            continue;
        for (char **path = found.gl_pathv; *path; path++) {
            AUTO_FREE char *target = realpath(*path, NULL);
            if (target && !json_object_get(listed, target) &&
                json_object_set_new(listed, target, json_true()) == 0)
                json_array_append_new(finds, guess(*path));
        }
        globfree(&found);
    }
}

struct hearing {
    char line[LINE_SIZE];
    size_t length, bytes;
    int64_t lines, lines_of_width[CHANNELS_MAX + 1];
    int64_t first_us, last_us; /* the arrivals between which `timed_lines` came */
    int64_t timed_lines;
};

static void hear(struct hearing *hearing, uint8_t byte, int64_t now_us)
{
    hearing->bytes++;
    if (byte != '\n' && byte != '\r') {
        hearing->line[hearing->length % LINE_SIZE] = (char)byte;
        hearing->length++;
        return;
    }
    if (hearing->length == 0)
        return;
    int32_t frame[CHANNELS_MAX];
    for (size_t width = 1; width <= CHANNELS_MAX && hearing->length <= LINE_SIZE; width++)
        if (text_line_parse(hearing->line, hearing->length, width, frame)) {
            hearing->lines_of_width[width]++;
            break;
        }
    hearing->length = 0;
    if (hearing->lines++ == 0)
        hearing->first_us = hearing->last_us = now_us + SETTLE_US;
    if (now_us > hearing->first_us) {
        hearing->timed_lines++;
        hearing->last_us = now_us;
    }
}

static json_t *judge(const char *path, const struct hearing *hearing)
{
    size_t width = 1;
    for (size_t i = 1; i <= CHANNELS_MAX; i++)
        if (hearing->lines_of_width[i] > hearing->lines_of_width[width])
            width = i;
    if (hearing->lines_of_width[width] < MAX(LINES_LEAST, hearing->lines / 2))
        return port_json(path, NULL,
                         hearing->bytes ? "It sends no lines of numbers at this baud rate."
                                        : "It is quiet, as 3k04 and link devices are until asked.");
    double rate_hz =
        (double)hearing->timed_lines / us_to_s(MAX(hearing->last_us - hearing->first_us, 1));
    bool usable = rate_hz >= RATE_MIN_HZ && rate_hz <= RATE_MAX_HZ;
    char note[LINE_SIZE];
    text_format(note, sizeof note, "About %.0f lines came each second. %s", rate_hz,
                usable ? "Put in the exact rate_hz if you know it."
                       : "That is no rate for an ECG, so rate_hz is a guess.");
    json_t *find = port_json(path, "text", note);
    json_object_set_new(find, "channel_count", json_integer((json_int_t)width));
    if (usable)
        json_object_set_new(find, "rate_hz", json_integer(llround(rate_hz)));
    return find;
}

json_t *scan_listen(const char *path, double seconds)
{
    struct error error;
    struct port *port = port_open(path, SCAN_BAUD, &error);
    if (!port)
        return port_json(path, NULL, error.message);
    struct hearing hearing = {0};
    struct pollfd wanted = {.fd = port_descriptor(port), .events = POLLIN};
    int64_t end_us = timestamp_monotonic() + s_to_us(seconds);
    for (int64_t left_us; (left_us = end_us - timestamp_monotonic()) > 0;) {
        uint8_t bytes[LINE_SIZE];
        if (poll(&wanted, 1, (int)(left_us / US_PER_MS) + 1) > 0 && wanted.revents != POLLIN)
            break;
        ssize_t count = port_read(port, bytes, sizeof bytes);
        int64_t now_us = timestamp_monotonic();
        for (ssize_t i = 0; i < count; i++)
            hear(&hearing, bytes[i], now_us);
    }
    port_close(port);
    return judge(path, &hearing);
}
