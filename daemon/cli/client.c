#include "daemon/cli/client.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "daemon/cli/database.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/offline.h"
#include "daemon/cli/online.h"
#include "daemon/control.h"

bool client_open(struct client *client, const struct invocation *invocation, enum client_need need,
                 struct error *error)
{
    *client = (struct client){.config = database_settings(invocation, error), .need = need};
    return client->config != NULL;
}

void client_close(struct client *client)
{
    offline_close(client->offline);
    config_free(client->config);
    *client = (struct client){0};
}

bool client_exchange(struct client *client, const struct client_request *request,
                     struct client_reply *reply, struct error *error)
{
    if (!client->offline) {
        int connection = control_connect(client->config->data_dir, error);
        if (connection >= 0) {
            bool answered = online_exchange(connection, request, reply, error);
            close(connection);
            return answered;
        }
        if (errno != ECONNREFUSED || client->need == CLIENT_NEEDS_DAEMON)
            return false;
        client->offline = offline_open(client->config, error);
        if (!client->offline)
            return false;
        fputs("pacegate: pacegated is not running, so nothing is monitored; using its database\n",
              stderr);
    }
    return offline_exchange(client->offline, request, reply, error);
}

/* Releases the reply's body. */
static void explain(struct client_reply *reply, struct error *error)
{
    const char *detail = field_text(reply->body, "detail");
    if (detail)
        error_format(error, "%s", detail);
    else
        error_format(error, "the answer, with status %u, cannot be read", reply->status);
    json_decref(reply->body);
}

json_t *client_call(struct client *client, const struct client_request *request,
                    struct error *error)
{
    struct client_reply reply;
    if (!client_exchange(client, request, &reply, error))
        return NULL;
    if (reply.status / 100 == 2 && reply.body)
        return reply.body;
    explain(&reply, error);
    return NULL;
}

bool client_download(struct client *client, const struct client_request *request,
                     struct error *error)
{
    struct client_reply reply;
    if (!client_exchange(client, request, &reply, error))
        return false;
    if (reply.status / 100 == 2 && !reply.body)
        return true;
    explain(&reply, error);
    return false;
}
