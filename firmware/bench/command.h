/* A command of `pacegate-sim`. To add one, define it and list it here and in main.c. */
#pragma once

#include "core/error.h"

struct sim_command {
    const char *name;
    const char *synopsis; /* what follows the name */
    const char *purpose;  /* one line */
    const char *options;  /* a line for each */
    /* The arguments are ready for getopt_long. Returns the exit status; unless that is
     * EXIT_SUCCESS, the caller prints whatever is in the error. */
    int (*run)(int argc, char **argv, struct error *error);
};

extern const struct sim_command replay_command;
extern const struct sim_command pacemaker_command;
extern const struct sim_command wearable_command;
extern const struct sim_command record_command;
extern const struct sim_command trace_command;
extern const struct sim_command hearts_command;
extern const struct sim_command faults_command;
extern const struct sim_command settings_command;
