#include "daemon/cli/query.h"

#include <stdlib.h>

int query_run(const struct invocation *invocation, enum client_need need, const char *path,
              void (*show)(const struct client *, json_t *answer, bool json))
{
    bool json;
    if (!command_json_option(invocation, &json) || !command_no_more(invocation))
        return EXIT_USAGE;
    struct error error;
    AUTO_CLIENT client = {0};
    if (!client_open(&client, invocation, need, &error))
        return command_failed(&error);
    const struct client_request request = {.method = "GET", .path = path};
    json_auto_t *answer = client_call(&client, &request, &error);
    if (!answer)
        return command_failed(&error);
    show(&client, answer, json);
    return EXIT_SUCCESS;
}
