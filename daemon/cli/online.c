#include "daemon/cli/online.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"
#include "daemon/control.h"
#include "formats/json_records.h"

#define READ_BYTES ((size_t)64 << 10)
#define LINE_BYTES 1024

static void put_escaped(FILE *to, const char *text, const char *plain)
{
    for (; *text; text++) {
        if (isalnum((unsigned char)*text) || strchr(plain, *text))
            fputc(*text, to);
        else
            fprintf(to, "%%%02X", (unsigned char)*text);
    }
}

/* In HTTP/1.0 a reply is never chunked, and ends where the connection does. A download asks for
 * HTTP/1.1, whose last chunk tells a whole body from one that was cut off. */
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
    fprintf(to, " HTTP/1.%d\r\nHost: localhost\r\n", request->sink.write != NULL);
    fprintf(to, "Content-Type: application/json\r\nContent-Length: %zu\r\n\r\n%s",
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

static bool read_status(const char *answer, struct client_reply *reply)
{
    char digits[4];
    int64_t status;
    if (sscanf(answer, "HTTP/1.%*1[01] %3[0-9]", digits) != 1 || !text_to_integer(digits, &status))
        return false;
    *reply = (struct client_reply){.status = (unsigned)status};
    return true;
}

static bool cut_off(FILE *from, struct error *error)
{
    return ferror(from) ? broken(error)
                        : FAIL(error, "pacegated closed the connection without a whole answer");
}

static bool receive_chunks(FILE *from, const struct client_sink *sink, struct error *error)
{
    char line[LINE_BYTES], *end;
    AUTO_FREE char *bytes = memory_new(READ_BYTES, 1);
    while (fgets(line, sizeof line, from)) {
        size_t left = strtoul(line, &end, 16);
        if (left == 0)
            return end > line || cut_off(from, error);
        for (size_t count; left > 0; left -= count) {
            count = fread(bytes, 1, MIN(left, READ_BYTES), from);
            if (count == 0)
                return cut_off(from, error);
            if (!sink->write(sink->context, bytes, count, error))
                return false;
        }
        if (!fgets(line, sizeof line, from))
            break;
    }
    return cut_off(from, error);
}

/* A body that is not chunked is a problem's, in JSON. */
static bool receive_download(FILE *from, const struct client_sink *sink, struct client_reply *reply,
                             struct error *error)
{
    static const char chunked_header[] = "Transfer-Encoding: chunked\r\n";
    char line[LINE_BYTES];
    if (!fgets(line, sizeof line, from) || !read_status(line, reply))
        return cut_off(from, error);
    bool chunked = false;
    while (fgets(line, sizeof line, from) && strcmp(line, "\r\n") != 0)
        chunked |= strcasecmp(line, chunked_header) == 0;
    if (chunked)
        return receive_chunks(from, sink, error);
    reply->body = json_loadf(from, JSON_DISABLE_EOF_CHECK, NULL);
    return reply->body || cut_off(from, error);
}

static bool download(int connection, const struct client_sink *sink, struct client_reply *reply,
                     struct error *error)
{
    FILE *from = fdopen(dup(connection), "r");
    if (!from)
        return broken(error);
    bool received = receive_download(from, sink, reply, error);
    fclose(from);
    return received;
}

bool online_exchange(int connection, const struct client_request *request,
                     struct client_reply *reply, struct error *error)
{
    AUTO_FREE char *question = compose(request);
    AUTO_FREE char *answer = NULL;
    if (!send_all(connection, question, error))
        return false;
    if (request->sink.write)
        return download(connection, &request->sink, reply, error);
    if (!receive_all(connection, &answer, error))
        return false;
    const char *body = strstr(answer, "\r\n\r\n");
    if (!body || !read_status(answer, reply))
        return FAIL(error, "pacegated closed the connection without a whole answer");
    reply->body = json_loads(body, 0, NULL);
    return true;
}
