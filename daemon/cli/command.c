#include "daemon/cli/command.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/text.h"

int command_misused(const struct invocation *invocation, const char *format, ...)
{
    struct error error;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    fprintf(stderr, "%s: %s\n", invocation->argv[0], error.message);
    return EXIT_USAGE;
}

int command_failed(const struct error *error)
{
    fprintf(stderr, "pacegate: %s\n", error->message);
    return EXIT_FAILURE;
}

bool command_json_option(const struct invocation *invocation, bool *json)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'}, {0}};
    int option;
    *json = false;
    while ((option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) == 'j')
        *json = true;
    return option == -1;
}

bool command_no_more(const struct invocation *invocation)
{
    if (optind < invocation->argc)
        command_misused(invocation, "unexpected argument '%s'", invocation->argv[optind]);
    return optind >= invocation->argc;
}
