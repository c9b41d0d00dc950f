/* `pacegate-sim pacemaker`: the closed loop as a live device on a serial port. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/memory.h"
#include "firmware/bench/command.h"
#include "firmware/bench/options.h"
#include "firmware/bench/pacer.h"
#include "firmware/bench/protocols/protocol.h"
#include "firmware/bench/pty.h"

#define STEPS_PER_S (1000.0 / PROTOCOL_STEP_MS)
/* Between two looks at what the host has sent; under any protocol's patience with a packet. */
#define BATCH_STEPS 10

/* The first is the default. */
static const struct protocol *const protocols[] = {&k04_protocol};

struct pacemaker_options {
    const char *link;
    const struct protocol *protocol;
    double speed;   /* INFINITY for as fast as the reader takes it */
    double seconds; /* simulated; INFINITY for no limit */
    struct scenario scenario;
};

static bool take_option(int option, const char *value, struct pacemaker_options *options,
                        struct error *error)
{
    switch (option) {
    case 'p':
        options->link = value;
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
        SCENARIO_OPTIONS,
        {0},
    };
    *options = (struct pacemaker_options){
        .protocol = protocols[0], .speed = 1, .seconds = INFINITY, .scenario = scenario_default()};
    /* The default mode depends on the protocol, which may be named last. */
    uint16_t *mode = &options->scenario.settings.values[SETTING_MODE];
    *mode = MODE_COUNT;
    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;)
        if (!take_option(option, optarg, options, error))
            return false;
    if (*mode == MODE_COUNT)
        *mode = (uint16_t)options->protocol->default_mode;
    return options_are_all(argc, argv, error) &&
           (options->link || FAIL(error, "--pty LINK is needed: where the port is to appear"));
}

static void print_settings(const struct pacemaker_options *options)
{
    /* The gateway runs in another folder. */
    AUTO_FREE char *folder = options->link[0] == '/' ? NULL : getcwd(NULL, 0);
    printf("[device pacemaker]\ndriver = %s\nport = %s%s%s\n", options->protocol->name,
           folder ? folder : "", folder ? "/" : "", options->link);
    fflush(stdout);
}

static enum pty_status serve(const struct pacemaker_options *options, void *device, struct pty *pty,
                             struct error *error)
{
    const struct protocol *protocol = options->protocol;
    double steps_left = round(options->seconds * STEPS_PER_S);
    struct pacer pacer = pacer_start(STEPS_PER_S * options->speed, pty_clock_us(pty));
    enum pty_status status = PTY_OK;
    while (status == PTY_OK && steps_left > 0) {
        uint8_t bytes[BATCH_STEPS * PROTOCOL_STEP_BYTES_MAX];
        size_t size;
        status = pty_read(pty, bytes, sizeof bytes, &size, pacer_next_us(&pacer), error);
        if (status != PTY_OK)
            break;
        protocol->receive(device, bytes, size);
        size_t due = pacer_take(&pacer, pty_clock_us(pty), (size_t)fmin(steps_left, BATCH_STEPS));
        steps_left -= (double)due;
        for (size = 0; due > 0; due--)
            size += protocol->step(device, bytes + size);
        status = pty_write(pty, bytes, size, error);
    }
    return status == PTY_OK ? pty_drain(pty, error) : status;
}

static int run(int argc, char **argv, struct error *error)
{
    struct pacemaker_options options;
    if (!parse_options(argc, argv, &options, error))
        return EXIT_USAGE;
    void *device = options.protocol->open(&options.scenario, error);
    if (!device)
        return EXIT_USAGE;
    struct pty *pty = pty_open(options.link, error);
    enum pty_status status = PTY_FAILED;
    if (pty) {
        print_settings(&options);
        status = serve(&options, device, pty, error);
        pty_close(pty);
    }
    options.protocol->close(device);
    return status == PTY_FAILED ? EXIT_FAILURE : EXIT_SUCCESS;
}

const struct sim_command pacemaker_command = {
    .name = "pacemaker",
    .synopsis = "--pty LINK [--protocol 3k04] [--speed N|max] [--seconds N] " SCENARIO_SYNOPSIS,
    .purpose = "run the pacemaker and a heart as a live device, and print the settings that fit it",
    .options = "  --pty LINK            where the port appears; time runs while it is open\n"
               "  --protocol 3k04       the 3K04 board's packets; the mode starts as AOO\n"
               "  --speed N|max         N times real time, or as fast as it is read (default 1)\n"
               "  --seconds N           stop after this much simulated time\n" SCENARIO_HELP,
    .run = run,
};
