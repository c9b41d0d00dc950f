#include <string.h>

#include "transports/drivers/driver.h"

/* A row for each driver, which its own file defines. */
#define DRIVERS(ROW)                                                                               \
    ROW(driver_text)                                                                               \
    ROW(driver_3k04)                                                                               \
    ROW(driver_link)                                                                               \
    ROW(driver_polar)                                                                              \
    ROW(driver_heart_rate)                                                                         \
    ROW(driver_oximeter)

#define DECLARATION(name) extern const struct driver name;
#define DRIVER(name) &(name),
#define SPEC(name) &(name).spec,

DRIVERS(DECLARATION)
static const struct driver *const drivers[] = {DRIVERS(DRIVER) NULL};
static const struct driver_spec *const specs[] = {DRIVERS(SPEC) NULL};

struct signal_layout driver_no_signal(const struct device_config *config)
{
    (void)config;
    return (struct signal_layout){0};
}

const struct driver *driver_find(const char *name)
{
    for (size_t i = 0; drivers[i]; i++)
        if (strcmp(drivers[i]->spec.name, name) == 0)
            return drivers[i];
    return NULL;
}

const struct driver_spec *const *driver_specs(void)
{
    return specs;
}
