/* `pacegate-sim pacemaker`: the closed loop as a live device on a serial port. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/event.h"
#include "core/text.h"
#include "firmware/bench/command.h"
#include "firmware/bench/key_file.h"
#include "firmware/bench/options.h"
#include "firmware/bench/serve.h"
#include "firmware/link/event_log.h"

#define DEFAULT_SERIAL "SIM-1"
#define DEFAULT_BUFFER_BYTES 262144
#define BUFFER_BYTES_MAX 4194304
/* A week, which is more than the largest buffer holds. */
#define HEAD_START_MAX_S 604800
/* Of getopt's values, those that only the link takes. */
#define LINK_OPTIONS "knmboa"

/* The first is the default. */
static const struct protocol *const protocols[] = {&link_protocol, &k04_protocol};

struct pacemaker_options {
    const char *port;
    const struct protocol *protocol;
    double speed;   /* INFINITY for as fast as the reader takes it */
    double seconds; /* simulated */
    double head_start_s;
    struct scenario scenario;
    const char *link_option; /* the name of the last that was given */
    char key_file[PATH_MAX];
    struct link_options link;
};

static bool take_link_option(int option, const char *value, struct pacemaker_options *options,
                             struct error *error)
{
    struct link_options *link = &options->link;
    int64_t bytes;
    switch (option) {
    case 'k':
        text_copy(options->key_file, sizeof options->key_file, value);
        return key_file_read(value, link->key, error);
    case 'n':
        link->serial = value;
        return (text_is_name(value) && strlen(value) < SERIAL_SIZE) ||
               FAIL(error, "--serial takes up to %d letters, digits, '-', '_' or '.', not '%s'",
                    SERIAL_SIZE - 1, value);
    case 'm':
        link->memory_file = value;
        return true;
    case 'a':
        return (option_seconds(value, &options->head_start_s, error) &&
                options->head_start_s <= HEAD_START_MAX_S) ||
               FAIL(error, "--head-start takes seconds, above 0 and up to %d, not '%s'",
                    HEAD_START_MAX_S, value);
    case 'b':
        if (!text_to_integer(value, &bytes) || bytes < EVENT_LOG_SIZE_MIN ||
            bytes > BUFFER_BYTES_MAX)
            return FAIL(error, "--buffer takes %d to %d bytes, not '%s'", EVENT_LOG_SIZE_MIN,
                        BUFFER_BYTES_MAX, value);
        link->buffer_bytes = (size_t)bytes;
        return true;
    default:
        if (link->absence_count == ABSENCES_MAX)
            return FAIL(error, "--out-of-range can be given at most %d times", ABSENCES_MAX);
        return period_parse(value, "--out-of-range", &link->absences[link->absence_count++], error);
    }
}

static bool take_option(int option, const char *value, struct pacemaker_options *options,
                        struct error *error)
{
    switch (option) {
    case 'p':
        options->port = value;
        return true;
    case 'P':
        for (size_t i = 0; i < COUNT_OF(protocols); i++) {
            options->protocol = protocols[i];
            if (strcmp(value, protocols[i]->name) == 0)
                return true;
        }
        return FAIL(error, "unknown protocol '%s'", value);
    case 'x':
        return option_speed(value, &options->speed, error);
    case 't':
        return option_seconds(value, &options->seconds, error);
    default:
        return option_scenario(option, value, &options->scenario, error);
    }
}

static bool parse_options(int argc, char **argv, struct pacemaker_options *options,
                          struct error *error)
{
    static const struct option known[] = {
        {"pty", required_argument, NULL, 'p'},
        {"protocol", required_argument, NULL, 'P'},
        {"speed", required_argument, NULL, 'x'},
        {"seconds", required_argument, NULL, 't'},
        {"key-file", required_argument, NULL, 'k'},
        {"serial", required_argument, NULL, 'n'},
        {"memory", required_argument, NULL, 'm'},
        {"buffer", required_argument, NULL, 'b'},
        {"out-of-range", required_argument, NULL, 'o'},
        {"head-start", required_argument, NULL, 'a'},
        SCENARIO_OPTIONS,
        {0},
    };
    *options = (struct pacemaker_options){
        .protocol = protocols[0],
        .speed = 1,
        .seconds = SCENARIO_SECONDS_MAX,
        .scenario = scenario_default(),
        .link = {.serial = DEFAULT_SERIAL, .buffer_bytes = DEFAULT_BUFFER_BYTES}};
    /* The default mode depends on the protocol, which may be named last. */
    uint16_t *mode = &options->scenario.settings.values[SETTING_MODE];
    *mode = MODE_COUNT;
    for (int option, index; (option = getopt_long(argc, argv, "", known, &index)) != -1;) {
        bool of_link = strchr(LINK_OPTIONS, option) != NULL;
        if (of_link)
            options->link_option = known[index].name;
        if (!(of_link ? take_link_option : take_option)(option, optarg, options, error))
            return false;
    }
    if (*mode == MODE_COUNT)
        *mode = (uint16_t)options->protocol->default_mode;
    if (options->link_option && options->protocol != &link_protocol)
        return FAIL(error, "--%s is only for --protocol link", options->link_option);
    return options_are_all(argc, argv, error) &&
           (options->port || FAIL(error, "--pty LINK is needed: where the port is to appear")) &&
           scenario_check(&options->scenario, error);
}

/* No port exists yet, so what the device sends is lost and its events pile up. */
static void run_unheard(const struct service *service, int64_t until_ms)
{
    uint8_t sent[PROTOCOL_STEP_BYTES_MAX];
    while (service->protocol->now_ms(service->device) < MIN(until_ms, service->end_ms))
        service->protocol->step(service->device, sent);
}

static int run(int argc, char **argv, struct error *error)
{
    struct pacemaker_options options;
    if (!parse_options(argc, argv, &options, error))
        return EXIT_USAGE;
    if (options.protocol == &link_protocol && !options.key_file[0] &&
        !key_file_beside(options.port, options.key_file, options.link.key, error))
        return EXIT_FAILURE;
    struct service service = {.protocol = options.protocol,
                              .speed = options.speed,
                              .end_ms = llround(options.seconds * 1000)};
    options.link.line_clock_ms = serve_real_clock_ms;
    /* At the end the device is back in range, to hand over what it has kept. */
    for (size_t i = 0; i < options.link.absence_count; i++)
        options.link.absences[i].end_ms = MIN(options.link.absences[i].end_ms, service.end_ms);
    service.device = options.protocol->open(&options.scenario, &options.link, error);
    if (!service.device)
        return EXIT_USAGE;
    run_unheard(&service, llround(options.head_start_s * 1000));
    enum pty_status status = serve_on(&service, "pacemaker", options.port, options.key_file, error);
    options.protocol->close(service.device);
    return status == PTY_FAILED ? EXIT_FAILURE : EXIT_SUCCESS;
}

const struct sim_command pacemaker_command = {
    .name = "pacemaker",
    .synopsis = "--pty LINK [--protocol link|3k04] [--key-file F] [OPTION]... " SCENARIO_SYNOPSIS,
    .purpose = "run the pacemaker and a heart as a live device, and print the settings that fit it",
    .options =
        "  --pty LINK            where the port appears\n"
        "  --protocol link|3k04  by default link; 3k04 starts in AOO, and runs only while it is "
        "read\n"
        "  --speed N|max         N times real time, or as fast as the gateway follows (default 1)\n"
        "  --seconds N           stop at this simulated time, once the gateway has it all\n"
        "  --key-file F          64 hex digits (default LINK.key, which is made if need be)\n"
        "  --serial NAME         the serial number (default " DEFAULT_SERIAL ")\n"
        "  --memory FILE         keeps the events, settings and time for the next start\n"
        "  --buffer BYTES        for events that the gateway has yet to store (default 256 KiB)\n"
        "  --head-start N        first run N seconds at once, unheard, to start with a backlog\n"
        "  --out-of-range WHEN   10-30 or 10+20: in those seconds nothing passes\n" SCENARIO_HELP,
    .run = run,
};
