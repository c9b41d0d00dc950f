/* The three GATT drivers, on one script. A step's action is a characteristic for its bytes; from
 * GATT_CHARACTERISTICS_MAX on, it is that many tenths of a second passing. */
#include "core/timestamp.h"
#include "tests/fuzz/checked_driver.h"
#include "tests/fuzz/fuzz.h"

static void play(const char *name, struct script script)
{
    static struct checked_driver checked;
    checked_driver_open(&checked, name, &(struct device_config){0});
    const struct driver *driver = checked.driver;
    for (struct step step = {0}; script_next(&script, &step);) {
        if (step.action < GATT_CHARACTERISTICS_MAX) {
            if (driver->gatt->characteristics[step.action].uuid)
                driver->value(checked.state, step.action, step.bytes, step.size);
        } else if (driver->tick) {
            driver->tick(checked.state, step.action * US_PER_S / 10);
        }
    }
    if (driver->farewell)
        driver->farewell(checked.state);
    driver->close(checked.state);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    for (const struct driver_spec *const *spec = driver_specs(); *spec; spec++)
        if ((*spec)->keys & DEVICE_KEYS_GATT)
            play((*spec)->name, (struct script){bytes, size});
    return 0;
}
