#include "api/files.h"

#include <microhttpd.h>
#include <string.h>

#include "api/export.h"
#include "core/memory.h"

bool reply_if_file(struct call *call)
{
    const struct request *request = call->request;
    const struct embedded_file *file = embedded_files;
    while (file->path && strcmp(file->path, request->path) != 0)
        file++;
    if (!file->path)
        return false;
    if (strcmp(request->method, "GET") == 0 || strcmp(request->method, "HEAD") == 0) {
        reply_bytes(call, file->content_type, memory_copy(file->bytes, file->size), file->size);
        return true;
    }
    reply_problem(call, MHD_HTTP_METHOD_NOT_ALLOWED, "this route takes GET");
    call->response.header_name = MHD_HTTP_HEADER_ALLOW;
    text_copy(call->response.header_value, sizeof call->response.header_value, "GET");
    return true;
}
