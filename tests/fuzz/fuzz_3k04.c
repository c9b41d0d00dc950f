/* The 3K04 protocol: the same bytes go to the driver and to the simulated board, whose answer the
 * driver must still take. */
#include "firmware/bench/protocols/protocol.h"
#include "tests/fuzz/checked_driver.h"
#include "tests/fuzz/fuzz.h"
#include "transports/drivers/3k04_packet.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    check_serial_driver("3k04", K04_CHANNELS, bytes, size);

    struct error error;
    struct scenario scenario = scenario_default();
    scenario.settings.values[SETTING_MODE] = (uint16_t)k04_protocol.default_mode;
    void *board = k04_protocol.open(&scenario, NULL, &error);
    CHECK(board);
    uint8_t packet[PROTOCOL_STEP_BYTES_MAX];
    k04_protocol.receive(board, bytes, size);
    CHECK(k04_protocol.step(board, packet) == K04_PACKET_SIZE && k04_header_is_plausible(packet));
    k04_protocol.close(board);
    return 0;
}
