/* A command of the `pacegate` program. To add one, define it and list it here and in main.c. */
#pragma once

#include "core/error.h"

struct invocation {
    const char *config_path;
    /* Ready for getopt_long: argv[0] is "pacegate COMMAND", and its arguments follow.
     * --help never gets this far. */
    int argc;
    char **argv;
};

struct command {
    const char *name;
    const char *arguments; /* as the usage line shows them */
    const char *summary;   /* one line */
    const char *details;   /* the rest of its --help, in whole lines; or NULL */
    /* Returns the exit status. On EXIT_USAGE the caller prints the usage line. */
    int (*run)(const struct invocation *invocation);
};

/* These print the message on standard error, and return EXIT_USAGE and EXIT_FAILURE. */
int command_misused(const struct invocation *invocation, const char *format, ...) PRINTF_LIKE(2, 3);
int command_failed(const struct error *error);

/* These read the arguments with getopt. When false, they have said what is wrong. */
bool command_json_option(const struct invocation *invocation, bool *json) MUST_USE;
bool command_no_more(const struct invocation *invocation) MUST_USE;

extern const struct command account_command;
extern const struct command ack_command;
extern const struct command alerts_command;
extern const struct command analyze_command;
extern const struct command backup_command;
extern const struct command devices_command;
extern const struct command fleet_command;
extern const struct command doctor_command;
extern const struct command import_command;
extern const struct command export_command;
extern const struct command interrogate_command;
extern const struct command key_command;
extern const struct command program_command;
extern const struct command record_command;
extern const struct command restore_command;
extern const struct command scan_command;
extern const struct command snooze_command;
extern const struct command status_command;
extern const struct command token_command;
