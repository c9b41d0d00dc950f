/* The route that gives a device's data as a file. */
#include "api/export.h"

#include <microhttpd.h>

#include "api/handlers.h"
#include "api/report.h"
#include "core/memory.h"

static const struct export_format {
    const char *name;
    const char *extension;
    const char *content_type;
    export_function *reply;
} formats[] = {
    {"edf", "edf", "application/octet-stream", export_edf},
    {"wfdb", "tar", "application/x-tar", export_wfdb},
    {"csv", "csv", "text/csv; charset=utf-8", export_csv},
    {"fhir", "json", "application/fhir+json", export_fhir},
    {"hl7", "hl7", "x-application/hl7-v2+er7; charset=utf-8", export_hl7},
    {"pdf", "pdf", "application/pdf", export_pdf},
};

struct whole_body {
    void *bytes;
    size_t left;
};

static const char *next_of_whole(void *state, size_t *size)
{
    struct whole_body *body = state;
    *size = body->left;
    body->left = 0;
    return *size ? body->bytes : NULL;
}

static void free_whole(void *state)
{
    struct whole_body *body = state;
    free(body->bytes);
    free(body);
}

void reply_bytes(struct call *call, const char *content_type, void *bytes, size_t size)
{
    struct whole_body *body = memory_new(1, sizeof *body);
    *body = (struct whole_body){bytes, size};
    call->response =
        (struct response){.status = MHD_HTTP_OK,
                          .content_type = content_type,
                          .stream = {.state = body, .next = next_of_whole, .free = free_whole}};
}

void export_name_file(struct call *call, const char *extension)
{
    text_format(call->response.file_name, sizeof call->response.file_name, "%s.%s", call->subject,
                extension);
}

void get_export(struct call *call)
{
    const char *names[COUNT_OF(formats)], *name;
    struct span range;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        names[i] = formats[i].name;
    if (!call_choice(call, "format", names, COUNT_OF(names), &name) || !call_range(call, &range))
        return;
    if (!name) {
        reply_bad_parameter(call, "format", "say which format is wanted");
        return;
    }
    const struct export_format *format = &formats[text_index(name, names, COUNT_OF(names))];
    format->reply(call, range);
    if (call->response.status != MHD_HTTP_OK)
        return;
    call->response.content_type = format->content_type;
    if (!*call->response.file_name)
        export_name_file(call, format->extension);
}
