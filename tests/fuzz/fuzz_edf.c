/* EDF and BDF: what we make of EDFlib's findings, and our own reading of a header that it refuses.
 */
#include "tests/fuzz/checked_recording.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    check_recording(scratch_file("record.edf", bytes, size), &(struct recording_options){0});
    return 0;
}
