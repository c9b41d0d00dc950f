#include "daemon/sample_clock.h"

#include <math.h>

/* The least lag in a window is the stream's true one: delays on the way only add to it. */
#define WINDOW_US (10 * US_PER_S)
/* The time constant of the steering, which is a critically damped PI loop. */
#define STEERING_S 60.0
/* A ceramic resonator is within 0.5%, and a trimmed RC oscillator within 2%. */
#define DRIFT_MOST 0.02
#define CATCH_UP_MOST 0.005
/* A stream that is faster than this is a recording played quickly, and keeps its stated rate. */
#define REAL_TIME_MOST 1.05

static double within(double value, double most)
{
    return MIN(MAX(value, -most), most);
}

static const struct clock_knot *knot(const struct sample_clock *clock, size_t number)
{
    return &clock->knots[number % CLOCK_KNOTS];
}

static void add_knot(struct sample_clock *clock, int64_t time_us, double catch_up)
{
    clock->knots[clock->knot_count++ % CLOCK_KNOTS] = (struct clock_knot){clock->frame, time_us};
    clock->period_us = (double)US_PER_S / clock->rate_hz * (1 + clock->drift + catch_up);
}

static void begin_window(struct sample_clock *clock, int64_t now_us)
{
    clock->window = (struct clock_knot){clock->frame, now_us};
    clock->least_lag_us = INT64_MAX;
    clock->observed_us = now_us;
}

/* A stall makes one window slow and the next fast, and is no fault of the rate. */
static void measure(struct sample_clock *clock, double window_hz)
{
    double low_hz = MIN(window_hz, clock->window_hz), high_hz = MAX(window_hz, clock->window_hz);
    clock->measured_hz = low_hz > 0 ? MIN(MAX(clock->rate_hz, low_hz), high_hz) : 0;
    clock->window_hz = window_hz;
}

void sample_clock_init(struct sample_clock *clock, double rate_hz)
{
    *clock = (struct sample_clock){.rate_hz = rate_hz};
}

int64_t sample_clock_set(struct sample_clock *clock, int64_t time_us, int64_t now_us)
{
    int64_t skipped = 0;
    if (clock->knot_count > 0) {
        int64_t end_us = sample_clock_end(clock);
        add_knot(clock, end_us, 0);
        skipped = MAX(llround((double)(time_us - end_us) / clock->period_us), 1);
        clock->frame += skipped;
    }
    add_knot(clock, time_us, 0);
    begin_window(clock, now_us);
    return skipped;
}

struct span sample_clock_advance(struct sample_clock *clock, int64_t count)
{
    int64_t start_us = sample_clock_end(clock);
    clock->frame += count;
    return (struct span){start_us, sample_clock_end(clock)};
}

bool sample_clock_observe(struct sample_clock *clock, int64_t now_us)
{
    int64_t end_us = sample_clock_end(clock);
    /* After a stall the backlog is still to be read, so its first frames prove nothing. */
    if (now_us - clock->observed_us >= WINDOW_US / 2) {
        begin_window(clock, now_us);
        clock->window_hz = 0;
    }
    clock->observed_us = now_us;
    clock->least_lag_us = MIN(clock->least_lag_us, now_us - end_us);
    if (now_us - clock->window.time_us < WINDOW_US)
        return true;

    int64_t lag_us = clock->least_lag_us;
    double window_s = us_to_s(now_us - clock->window.time_us), lag_s = us_to_s(lag_us);
    measure(clock, (double)(clock->frame - clock->window.frame) / window_s);
    begin_window(clock, now_us);
    if (lag_us > CLOCK_LATE_US)
        return false;
    if (clock->window_hz > clock->rate_hz * REAL_TIME_MOST) {
        add_knot(clock, end_us, 0);
        return true;
    }
    /* Being far ahead comes from a burst, and says nothing of the crystal. */
    if (lag_us > -CLOCK_LATE_US)
        clock->drift = within(clock->drift + lag_s * us_to_s(WINDOW_US) / (STEERING_S * STEERING_S),
                              DRIFT_MOST);
    add_knot(clock, end_us, within(2 * lag_s / STEERING_S, CATCH_UP_MOST));
    return true;
}

int64_t sample_clock_time(const struct sample_clock *clock, double frame)
{
    size_t number = clock->knot_count - 1;
    size_t oldest = clock->knot_count - MIN(clock->knot_count, CLOCK_KNOTS);
    while (number > oldest && (double)knot(clock, number)->frame > frame)
        number--;
    const struct clock_knot *from = knot(clock, number), *to = knot(clock, number + 1);
    double into = frame - (double)from->frame, period_us = clock->period_us;
    if (number + 1 < clock->knot_count && into > 0)
        period_us = (double)(to->time_us - from->time_us) / (double)(to->frame - from->frame);
    return from->time_us + llround(into * period_us);
}

int64_t sample_clock_end(const struct sample_clock *clock)
{
    return clock->knot_count ? sample_clock_time(clock, (double)clock->frame) : 0;
}
