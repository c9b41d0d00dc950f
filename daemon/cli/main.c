/* The `pacegate` program: picks a command from its arguments and runs it. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "config/config.h"
#include "daemon/cli/command.h"

static const struct command *const commands[] = {
    &status_command,      &devices_command, &alerts_command,  &ack_command,    &snooze_command,
    &interrogate_command, &program_command, &record_command,  &token_command,  &account_command,
    &key_command,         &scan_command,    &analyze_command, &import_command, &export_command,
    &fleet_command,       &backup_command,  &restore_command, &doctor_command,
};

static int print_help(FILE *to, int status)
{
    fputs("Usage: pacegate [--config FILE] COMMAND [ARGUMENT]...\n\nCommands:\n", to);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(to, "  %-15s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nOptions:\n"
          "  --config FILE  the gateway's settings (default " CONFIG_DEFAULT_PATH ")\n"
          "  --help         this text; after a command, that command's help\n"
          "  --version      the version\n",
          to);
    return status;
}

static void print_usage(FILE *to, const struct command *command)
{
    fprintf(to, "Usage: pacegate %s%s%s\n", command->name, *command->arguments ? " " : "",
            command->arguments);
}

static bool asks_for_help(const struct invocation *invocation)
{
    for (char **word = invocation->argv + 1; *word && strcmp(*word, "--") != 0; word++)
        if (strcmp(*word, "--help") == 0 || strcmp(*word, "-h") == 0)
            return true;
    return false;
}

static int run_command(const struct command *command, const struct invocation *invocation)
{
    if (asks_for_help(invocation)) {
        print_usage(stdout, command);
        printf("  %s\n", command->summary);
        if (command->details)
            printf("\n%s", command->details);
        return EXIT_SUCCESS;
    }
    /* getopt starts its own messages with argv[0]. */
    static char title[NAME_SIZE];
    text_format(title, sizeof title, "pacegate %s", command->name);
    invocation->argv[0] = title;
    optind = 0;
    int status = command->run(invocation);
    if (status == EXIT_USAGE)
        print_usage(stderr, command);
    return status;
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    const char *config_path = CONFIG_DEFAULT_PATH;
    for (int option; (option = getopt_long(argc, argv, "+h", options, NULL)) != -1;) {
        switch (option) {
        case 'c':
            config_path = optarg;
            break;
        case 'h':
            return print_help(stdout, EXIT_SUCCESS);
        case 'V':
            puts("pacegate " PACEGATE_VERSION);
            return EXIT_SUCCESS;
        default:
            return print_help(stderr, EXIT_USAGE);
        }
    }
    if (optind >= argc)
        return print_help(stderr, EXIT_USAGE);
    const struct invocation invocation = {config_path, argc - optind, argv + optind};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(argv[optind], commands[i]->name) == 0)
            return run_command(commands[i], &invocation);
    fprintf(stderr, "pacegate: unknown command '%s'\n", argv[optind]);
    return print_help(stderr, EXIT_USAGE);
}

int main(int argc, char **argv)
{
    /* Whatever it writes is a patient's data or a secret. */
    umask(S_IRWXG | S_IRWXO);
    int status = run(argc, argv);
    /* A full disk must not pass for success. */
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "pacegate: cannot write the output: %s\n", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
