/* The options that several commands of `pacegate-sim` share. */
#pragma once

#include <getopt.h>

#include "firmware/bench/rig/scenario.h"

/* INFINITY for "max". */
bool option_speed(const char *text, double *speed, struct error *error) MUST_USE;
bool option_seconds(const char *text, double *seconds, struct error *error) MUST_USE;

// clang-format off
#define SCENARIO_OPTIONS                                                                           \
    {"seed", required_argument, NULL, 'R'}, {"heart", required_argument, NULL, 'H'},               \
    {"set", required_argument, NULL, 'S'}, {"fault", required_argument, NULL, 'F'}
// clang-format on

#define SCENARIO_SYNOPSIS                                                                          \
    "[--seed N] [--heart NAME] [--set NAME=VALUE]... [--fault NAME@SECONDS]..."
#define SCENARIO_HELP                                                                              \
    "  --seed N              of the heart's variation (default 1)\n"                               \
    "  --heart NAME          one of `hearts` (default normal); NAME@SECONDS changes it then\n"     \
    "  --set NAME=VALUE      one of `settings`; the heart's may end in @SECONDS\n"                 \
    "  --fault NAME@SECONDS  one of `faults`; @10-30 or @10+20 also ends it, and\n"                \
    "                        NAME:atrial or NAME:ventricular picks the lead\n"

/* Takes what getopt_long returned for one of SCENARIO_OPTIONS. For anything else it is false with
 * no message, since getopt has said what is wrong. */
bool option_scenario(int option, const char *text, struct scenario *scenario,
                     struct error *error) MUST_USE;

/* After getopt_long, for a command that takes only options. */
bool options_are_all(int argc, char **argv, struct error *error) MUST_USE;
