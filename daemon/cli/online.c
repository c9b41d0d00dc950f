#include "daemon/cli/online.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "core/memory.h"
#include "core/text.h"
#include "daemon/control.h"
#include "formats/json_records.h"

#define READ_BYTES ((size_t)64 << 10)

static void put_escaped(FILE *to, const char *text, const char *plain)
{
    for (; *text; text++) {
        if (isalnum((unsigned char)*text) || strchr(plain, *text))
            fputc(*text, to);
        else
            fprintf(to, "%%%02X", (unsigned char)*text);
    }
}

/* In HTTP/1.0 a reply is never chunked, and ends where the connection does. */
static char *compose(const struct client_request *request)
{
    char *text = NULL;
    size_t size;
    FILE *to = open_memstream(&text, &size);
    if (!to)
        abort();
    fprintf(to, "%s ", request->method);
    put_escaped(to, request->path, "/-._");
    const char *name;
    json_t *value;
    char separator = '?';
    json_object_foreach(request->query, name, value)
    {
        fprintf(to, "%c%s=", separator, name);
        put_escaped(to, json_string_value(value), "-._");
        separator = '&';
    }
    AUTO_FREE char *body = request->body ? json_into_text(json_incref(request->body)) : NULL;
    fprintf(to, " HTTP/1.0\r\nContent-Type: application/json\r\nContent-Length: %zu\r\n\r\n%s",
            body ? strlen(body) : 0, body ? body : "");
    if (fclose(to) != 0)
        abort();
    return text;
}

static bool broken(struct error *error)
{
    if (errno == EAGAIN)
        return FAIL(error, "pacegated did not answer within %d s", CONTROL_TIMEOUT_S);
    return FAIL(error, "lost the connection to pacegated: %s", strerror(errno));
}

static bool send_all(int connection, const char *text, struct error *error)
{
    while (*text) {
        ssize_t count = send(connection, text, strlen(text), MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            return broken(error);
        text += MAX(count, 0);
    }
    return true;
}

/* The caller frees `text`, even on failure. */
static bool receive_all(int connection, char **text, struct error *error)
{
    for (size_t size = 0; size <= REPLY_MAX_BYTES;) {
        *text = memory_resize(*text, size + READ_BYTES, 1);
        ssize_t count = recv(connection, *text + size, READ_BYTES, 0);
        if (count < 0 && errno != EINTR)
            return broken(error);
        if (count == 0) {
            (*text)[size] = '\0';
            return true;
        }
        size += (size_t)MAX(count, 0);
    }
    return FAIL(error, "pacegated's answer is longer than %zu bytes", REPLY_MAX_BYTES);
}

bool online_exchange(int connection, const struct client_request *request,
                     struct client_reply *reply, struct error *error)
{
    AUTO_FREE char *question = compose(request);
    AUTO_FREE char *answer = NULL;
    if (!send_all(connection, question, error) || !receive_all(connection, &answer, error))
        return false;
    const char *body = strstr(answer, "\r\n\r\n");
    char digits[4];
    int64_t status;
    if (!body || sscanf(answer, "HTTP/1.%*1[01] %3[0-9]", digits) != 1 ||
        !text_to_integer(digits, &status))
        return FAIL(error, "pacegated closed the connection without a whole answer");
    *reply = (struct client_reply){(unsigned)status, json_loads(body, 0, NULL)};
    return true;
}
