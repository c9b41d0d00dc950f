#include "api/body.h"

#include <string.h>

#include "core/memory.h"

#define STREAM_BUFFER_BYTES ((size_t)32 << 10)

struct download {
    struct body_stream stream;
    struct seat *seat;
    const char *part;
    size_t left;
};

static ssize_t read_download(void *context, uint64_t position, char *to, size_t room)
{
    (void)position;
    struct download *download = context;
    if (download->left == 0) {
        seat_enter(download->seat, SEAT_WORKING, timestamp_monotonic());
        download->part = download->stream.next(download->stream.state, &download->left);
    }
    seat_enter(download->seat, SEAT_READING, timestamp_monotonic());
    if (!download->part)
        return MHD_CONTENT_READER_END_OF_STREAM;
    size_t size = MIN(room, download->left);
    memcpy(to, download->part, size);
    download->part += size;
    download->left -= size;
    return (ssize_t)size;
}

static void free_download(void *context)
{
    struct download *download = context;
    download->stream.free(download->stream.state);
    free(download);
}

struct MHD_Response *body_take(struct response *response, struct seat *seat)
{
    if (response->text)
        return MHD_create_response_from_buffer(strlen(response->text), response->text,
                                               MHD_RESPMEM_MUST_FREE);
    struct download *download = memory_new(1, sizeof *download);
    *download = (struct download){.stream = response->stream, .seat = seat};
    return MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BUFFER_BYTES, read_download,
                                             download, free_download);
}
