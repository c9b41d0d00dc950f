/* The settings file; and each of its lines as a time and as the simulator's options. */
#include <string.h>

#include "config/config.h"
#include "core/memory.h"
#include "core/timestamp.h"
#include "firmware/bench/rig/scenario.h"
#include "tests/fuzz/fuzz.h"
#include "transports/drivers/driver.h"

#define LINES_MAX 4

static void check_file(const uint8_t *bytes, size_t size)
{
    static const char key[] = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f\n";
    struct error error = {""};
    scratch_file("key", (const uint8_t *)key, strlen(key));
    struct config *config =
        config_load(scratch_file("pacegate.ini", bytes, size), driver_specs(), &error);
    if (!config) {
        CHECK(strstr(error.message, "pacegate.ini"));
        return;
    }
    CHECK(text_is_name(config->gateway_id) && config->device_count <= DEVICES_MAX);
    for (size_t i = 0; i < config->device_count; i++) {
        const struct device_config *device = &config->devices[i];
        CHECK(text_is_name(device->id) && driver_find(device->driver) && *device_place(device));
    }
    config_free(config);
}

static void check_line(struct scenario *scenario, const char *line)
{
    int64_t time_us, again_us;
    if (timestamp_parse(line, &time_us) &&
        timestamp_parse(timestamp_format(time_us).text, &again_us))
        CHECK(again_us <= time_us && time_us - again_us < US_PER_MS);

    struct error error = {""};
    if (!scenario_heart(scenario, line, &error) && !scenario_set(scenario, line, &error) &&
        !scenario_fault(scenario, line, &error))
        check_error(&error);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    check_file(bytes, size);
    AUTO_FREE char *text = memory_new(size + 1, 1);
    memcpy(text, bytes, size);
    struct scenario scenario = scenario_default();
    char *rest = text;
    for (int i = 0; rest && i < LINES_MAX; i++)
        check_line(&scenario, strsep(&rest, "\n"));
    struct error error = {""};
    if (!scenario_check(&scenario, &error))
        check_error(&error);
    return 0;
}
