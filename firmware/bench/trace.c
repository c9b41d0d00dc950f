/* `pacegate-sim trace`: the closed loop's markers, in simulated time. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/bench/command.h"
#include "firmware/bench/options.h"
#include "firmware/bench/rig/rig.h"

/* A failed write is noticed within this much simulated time. */
#define STRETCH_MS (10 * (int64_t)MS_PER_MINUTE)

static void print_marker(void *context, enum marker marker, int64_t time_ms)
{
    (void)context;
    printf("%" PRId64 " %s\n", time_ms, marker_names[marker]);
}

static bool parse_options(int argc, char **argv, struct scenario *scenario, double *seconds,
                          struct error *error)
{
    static const struct option known[] = {
        {"seconds", required_argument, NULL, 't'}, SCENARIO_OPTIONS, {0}};
    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;)
        if (!(option == 't' ? option_seconds(optarg, seconds, error)
                            : option_scenario(option, optarg, scenario, error)))
            return false;
    return options_are_all(argc, argv, error) &&
           (*seconds > 0 || FAIL(error, "--seconds N is needed: how long to simulate"));
}

static int run(int argc, char **argv, struct error *error)
{
    struct scenario scenario = scenario_default();
    double seconds = 0;
    if (!parse_options(argc, argv, &scenario, &seconds, error))
        return EXIT_USAGE;
    struct rig *rig = rig_new(&scenario, (struct rig_listener){.marker = print_marker}, error);
    if (!rig)
        return EXIT_USAGE;
    int64_t end_ms = llround(seconds * 1000);
    while (rig_now_ms(rig) < end_ms && !ferror(stdout))
        rig_run(rig, MIN(rig_now_ms(rig) + STRETCH_MS, end_ms));
    rig_free(rig);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_SUCCESS;
    error_format(error, "cannot write the trace: %s", strerror(errno));
    return EXIT_FAILURE;
}

const struct sim_command trace_command = {
    .name = "trace",
    .synopsis = "--seconds N " SCENARIO_SYNOPSIS,
    .purpose = "run the pacemaker against a heart, and print each marker after its millisecond",
    .options = "  --seconds N           of simulated time\n" SCENARIO_HELP,
    .run = run,
};
