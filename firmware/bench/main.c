/* `pacegate-sim`: simulated devices to try a gateway against. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/bench/command.h"

#define PROGRAM "pacegate-sim"

static const struct sim_command *const commands[] = {
    &replay_command, &pacemaker_command, &wearable_command, &record_command,
    &trace_command,  &hearts_command,    &faults_command,   &settings_command,
};

static void list_commands(FILE *to)
{
    fputs("Usage: " PROGRAM " COMMAND [ARGUMENT]...\n"
          "       " PROGRAM " [COMMAND] --help | --version\n\nCommands:\n",
          to);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(to, "  %-11s%s\n", commands[i]->name, commands[i]->purpose);
}

static bool is_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

/* `argv` starts at the command's name. */
static int run_command(const struct sim_command *command, int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (is_help(argv[i])) {
            printf("Usage: " PROGRAM " %s %s\n  %s\n\n%s", command->name, command->synopsis,
                   command->purpose, command->options);
            return EXIT_SUCCESS;
        }
    }
    /* getopt starts its own messages with argv[0]. */
    static char program[] = PROGRAM;
    argv[0] = program;
    struct error error = {""};
    int status = command->run(argc, argv, &error);
    if (status != EXIT_SUCCESS && error.message[0])
        fprintf(stderr, PROGRAM ": %s\n", error.message);
    if (status == EXIT_USAGE)
        fprintf(stderr, "Usage: " PROGRAM " %s %s\n", command->name, command->synopsis);
    return status;
}

int main(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(name, commands[i]->name) == 0)
            return run_command(commands[i], argc - 1, argv + 1);
    if (is_help(name)) {
        list_commands(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(name, "--version") == 0) {
        puts(PROGRAM " " PACEGATE_VERSION);
        return EXIT_SUCCESS;
    }
    if (*name)
        fprintf(stderr, PROGRAM ": unknown command '%s'\n", name);
    list_commands(stderr);
    return EXIT_USAGE;
}
