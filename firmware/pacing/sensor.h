/* Rate adaptation: from the accelerometer to the interval that exercise asks for. The formula is
 * that of the McMaster 3K04 design. */
#pragma once

#include "firmware/pacing/hardware.h"
#include "firmware/pacing/settings.h"

#define SENSOR_PERIOD_MS 100
#define SENSOR_WINDOW 10 /* readings in the moving average */

/* All zero is a patient at rest. */
struct sensor {
    uint16_t motion_mg[SENSOR_WINDOW];
    uint8_t next;
    uint32_t rate_q16; /* a minute, times 65,536: the slowest recovery moves 1/9,600 a step */
};

/* Takes a reading, one each SENSOR_PERIOD_MS, and returns the sensor's interval in ms. */
uint16_t sensor_step(struct sensor *sensor, const struct settings *settings,
                     struct acceleration reading);
