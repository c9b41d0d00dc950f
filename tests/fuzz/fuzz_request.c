/* The REST API, from where libmicrohttpd hands over. The input is "METHOD PATH?QUERY", a line that
 * stands for every header, and the body. An empty header line signs in as an admin. */
#include <sodium.h>
#include <string.h>

#include "api/api.h"
#include "api/headers.h"
#include "api/local_user.h"
#include "api/printer.h"
#include "core/memory.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample_store.h"
#include "transports/drivers/3k04_packet.h"

#define PARAMETERS_IN_QUERY 16
#define STREAM_PARTS_MAX 100

struct query {
    size_t count;
    const char *names[PARAMETERS_IN_QUERY], *values[PARAMETERS_IN_QUERY];
};

/* In place of libsodium's, which is slow on purpose. */
int crypto_pwhash_argon2id_str(char out[crypto_pwhash_argon2id_STRBYTES], const char *const passwd,
                               unsigned long long passwdlen, unsigned long long opslimit,
                               size_t memlimit)
{
    (void)passwdlen, (void)opslimit, (void)memlimit;
    text_format(out, crypto_pwhash_argon2id_STRBYTES, "$%s", passwd);
    return 0;
}

/* In place of pacegate-print, since a process for each input would be slow. */
bool printer_print(struct parcel parcel, struct pdf *pdf, struct error *error)
{
    (void)error;
    char *bytes = NULL;
    FILE *file = open_memstream(&bytes, &pdf->size);
    CHECK(file && parcel_write(file, parcel) && fclose(file) == 0);
    pdf->bytes = bytes;
    return true;
}

static struct feed feed_of(void *context)
{
    (void)context;
    return (struct feed){.gateway = "home"};
}

static void describe_gateway(void *context, json_t *status)
{
    (void)context, (void)status;
}

static void describe_device(void *context, const char *device, json_t *description)
{
    (void)context, (void)device, (void)description;
}

static bool default_thresholds(void *context, const char *device, struct thresholds *defaults)
{
    (void)context, (void)device;
    *defaults = thresholds_nominal();
    return true;
}

static void programmability(void *context, const char *device, struct programmability *result)
{
    (void)context, (void)device;
    result->enabled = true;
    k04_ranges(&result->ranges);
}

static void program(void *context, const struct programming *request)
{
    (void)context, (void)request;
}

static bool can_record(void *context, const char *device, struct error *why_not)
{
    (void)context, (void)device, (void)why_not;
    return true;
}

static void want_signal(void *context, const char *device, int64_t until_us)
{
    (void)context, (void)device, (void)until_us;
}

static void tell_nobody(void *context)
{
    (void)context;
}

static const struct api *the_api(void)
{
    static struct api api = {.host = {.feed = feed_of,
                                      .describe_gateway = describe_gateway,
                                      .describe_device = describe_device,
                                      .default_thresholds = default_thresholds,
                                      .programmability = programmability,
                                      .program = program,
                                      .can_record = can_record,
                                      .want_signal = want_signal}};
    if (!api.writer) {
        struct error error;
        api.writer = writer_start(sample_store_open(), tell_nobody, NULL, &error);
        CHECK(api.writer);
        api.readers = readers_new(scratch_folder());
        api.trail = trail_new(api.writer);
        api.guard = guard_new();
    }
    return &api;
}

static const char *parameter(const void *context, const char *name)
{
    const struct query *query = context;
    int index = text_index(name, query->names, query->count);
    return index < 0 ? NULL : query->values[index];
}

static const char *cut(char **rest, const char *marks)
{
    return *rest ? strsep(rest, marks) : "";
}

static void check_response(struct response *response)
{
    CHECK(response->status >= MHD_HTTP_OK && response->status != MHD_HTTP_INTERNAL_SERVER_ERROR);
    check_text(response->header_value, sizeof response->header_value);
    CHECK(!strpbrk(response->file_name, "\"/\\\r\n"));
    if (response->text && *response->text && strstr(response->content_type, "json")) {
        json_t *body = json_loads(response->text, 0, NULL);
        CHECK(body);
        CHECK(response->status < MHD_HTTP_BAD_REQUEST ||
              json_string_length(json_object_get(body, "detail")) > 0);
        json_decref(body);
    }
    size_t size;
    for (int i = 0; response->stream.next && i < STREAM_PARTS_MAX; i++)
        if (!response->stream.next(response->stream.state, &size))
            break;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    AUTO_FREE char *text = memory_new(size + 1, 1);
    char *rest = memcpy(text, bytes, size), *line = strsep(&rest, "\n");
    const char *header = cut(&rest, "\n");
    const struct identity admin = local_user(0);
    struct query query = {0};
    struct request request = {.authorization = header,
                              .last_event_id = header,
                              .identity = *header ? NULL : &admin,
                              .body = rest,
                              .body_size = rest ? size - (size_t)(rest - text) : 0,
                              .parameter = parameter,
                              .context = &query};
    request.method = cut(&line, " ");
    request.path = cut(&line, "?");
    for (; line && query.count < PARAMETERS_IN_QUERY; query.count++) {
        query.names[query.count] = cut(&line, "=");
        query.values[query.count] = cut(&line, "&");
    }
    CLEANUP(response_free) struct response response = api_answer(the_api(), &request);
    check_response(&response);
    if (cors_allows("https://a.example http://b.example", header))
        CHECK(strcasecmp(header, "https://a.example") == 0 ||
              strcasecmp(header, "http://b.example") == 0);
    if (etag_matches("\"0123\"", header))
        CHECK(strstr(header, "\"0123\"") || strchr(header, '*'));
    return 0;
}
