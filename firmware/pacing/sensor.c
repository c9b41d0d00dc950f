#include "firmware/pacing/sensor.h"

#include "firmware/pacing/clock.h"

#define GRAVITY_MG 1000
#define ACTIVITY_PER_G 40
#define STEPS_PER_S (1000 / SENSOR_PERIOD_MS)
/* Activity is held as the window's sum in mg, of which this much is one unit. */
#define SUM_PER_ACTIVITY ((uint32_t)SENSOR_WINDOW * GRAVITY_MG / ACTIVITY_PER_G)
#define Q16(whole) ((uint32_t)(whole) << 16)

static uint32_t lesser(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static uint32_t square(int16_t value)
{
    return (uint32_t)((int32_t)value * value);
}

static uint16_t square_root(uint32_t value)
{
    uint32_t root = 0;
    for (uint32_t bit = UINT32_C(1) << 30; bit != 0; bit >>= 2) {
        uint32_t trial = root + bit;
        root >>= 1;
        if (value >= trial) {
            value -= trial;
            root += bit;
        }
    }
    return (uint16_t)root;
}

/* Unsigned, or the up and the down of each stride would cancel in the average. */
static uint16_t motion_mg(struct acceleration reading)
{
    uint16_t size = square_root(square(reading.x_mg) + square(reading.y_mg) + square(reading.z_mg));
    return (uint16_t)(size > GRAVITY_MG ? size - GRAVITY_MG : GRAVITY_MG - size);
}

/* 0.75 x response factor x (activity - threshold). */
static uint32_t wanted_rise_q16(const struct sensor *sensor, const uint16_t *values)
{
    uint32_t sum = 0;
    for (unsigned i = 0; i < SENSOR_WINDOW; i++)
        sum += sensor->motion_mg[i];
    uint32_t threshold = values[SETTING_ACTIVITY_THRESHOLD] * SUM_PER_ACTIVITY;
    if (sum <= threshold)
        return 0;
    const uint32_t per_bpm = 4 * SUM_PER_ACTIVITY;
    /* The cap is beyond any rate, and keeps the shift in range. */
    uint32_t rise =
        lesser((sum - threshold) * 3 * values[SETTING_RESPONSE_FACTOR], UINT16_MAX * 3UL);
    return Q16(rise / per_bpm) + Q16(rise % per_bpm) / per_bpm;
}

/* Rounded up, so that the whole way never takes longer than is set. */
static uint32_t step_q16(uint32_t span_q16, uint32_t seconds)
{
    uint32_t steps = seconds * STEPS_PER_S;
    return (span_q16 + steps - 1) / steps;
}

uint16_t sensor_step(struct sensor *sensor, const struct settings *settings,
                     struct acceleration reading)
{
    const uint16_t *values = settings->values;
    sensor->motion_mg[sensor->next] = motion_mg(reading);
    sensor->next = (uint8_t)((sensor->next + 1) % SENSOR_WINDOW);

    uint32_t least = Q16(values[SETTING_LRL]);
    uint32_t msr = Q16(values[SETTING_MSR]);
    uint32_t most = lesser(msr, Q16(values[SETTING_URL]));
    uint32_t rate = least;
    if (most > least) {
        uint32_t target = lesser(least + wanted_rise_q16(sensor, values), most);
        rate = sensor->rate_q16 < least ? least : lesser(sensor->rate_q16, most);
        if (rate < target)
            rate += lesser(target - rate, step_q16(msr - least, values[SETTING_REACTION_TIME]));
        else
            rate -= lesser(rate - target,
                           step_q16(msr - least, values[SETTING_RECOVERY_TIME] * UINT32_C(60)));
    }
    sensor->rate_q16 = rate;
    return (uint16_t)((Q16(MS_PER_MINUTE) + rate / 2) / rate);
}
