/* The text driver. The first byte gives the number of channels. */
#include "tests/fuzz/checked_driver.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size > 0)
        check_serial_driver("text", 1 + bytes[0] % CHANNELS_MAX, bytes + 1, size - 1);
    return 0;
}
