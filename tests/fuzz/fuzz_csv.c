/* Tables in text. The first byte says whether the user gave a rate and a unit. */
#include "tests/fuzz/checked_recording.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size == 0)
        return 0;
    const struct recording_options options = {.rate_hz = bytes[0] & 1 ? 250 : 0,
                                              .unit_uv = bytes[0] & 2 ? 1000 : 0};
    check_recording(scratch_file("table.csv", bytes + 1, size - 1), &options);
    return 0;
}
