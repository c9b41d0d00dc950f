/* WFDB records. The input is a.hea, b.hea (for a segment) and a.dat, with a form feed between. */
#include <string.h>

#include "tests/fuzz/checked_recording.h"
#include "tests/fuzz/fuzz.h"

static size_t before_form_feed(const uint8_t *bytes, size_t size)
{
    const uint8_t *mark = memchr(bytes, '\f', size);
    return mark ? (size_t)(mark - bytes) : size;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    size_t header_size = before_form_feed(bytes, size);
    size_t segment_at = MIN(header_size + 1, size);
    size_t segment_size = before_form_feed(bytes + segment_at, size - segment_at);
    size_t samples_at = MIN(segment_at + segment_size + 1, size);
    scratch_file("a.dat", bytes + samples_at, size - samples_at);
    scratch_file("b.hea", bytes + segment_at, segment_size);
    check_recording(scratch_file("a.hea", bytes, header_size), &(struct recording_options){0});
    return 0;
}
