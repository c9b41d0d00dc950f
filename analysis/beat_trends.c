#include "analysis/beat_trends.h"

#include <math.h>

#include "core/timestamp.h"

#define MINUTE_US (60 * US_PER_S)
/* The short-term window of the 1996 Task Force standard (Circulation 93:1043). */
#define HRV_WINDOW_US (5 * MINUTE_US)

static int64_t window_start(int64_t time_us, int64_t length_us)
{
    return time_us - (time_us % length_us + length_us) % length_us;
}

static bool fills_half(int64_t total_ms, int64_t length_us)
{
    return 2 * total_ms * US_PER_MS > length_us;
}

static double to_tenth(double value)
{
    return round(value * 10) / 10;
}

static void end_minute(struct beat_trends *trends)
{
    if (fills_half(trends->total_ms, MINUTE_US)) {
        struct measurements values = {0};
        double minutes = (double)(trends->total_ms * US_PER_MS) / (double)MINUTE_US;
        measurements_set(&values, MEASURED_HEART_RATE_BPM,
                         to_tenth((double)trends->intervals / minutes));
        trends->sink.report(trends->sink.context, trends->minute_us, &values);
    }
    trends->intervals = trends->total_ms = 0;
}

static void end_hrv_window(struct beat_trends *trends)
{
    double sdnn_ms, rmssd_ms;
    if (fills_half(trends->hrv.sums.total_ms, HRV_WINDOW_US) &&
        hrv_sdnn_ms(&trends->hrv, &sdnn_ms) && hrv_rmssd_ms(&trends->hrv, &rmssd_ms)) {
        struct measurements values = {0};
        measurements_set(&values, MEASURED_SDNN_MS, to_tenth(sdnn_ms));
        measurements_set(&values, MEASURED_RMSSD_MS, to_tenth(rmssd_ms));
        trends->sink.report(trends->sink.context, window_start(trends->minute_us, HRV_WINDOW_US),
                            &values);
    }
    trends->hrv.sums = (struct hrv_sums){0};
}

static void move_to(struct beat_trends *trends, int64_t time_us)
{
    int64_t minute_us = window_start(time_us, MINUTE_US);
    if (minute_us != trends->minute_us)
        end_minute(trends);
    if (window_start(time_us, HRV_WINDOW_US) != window_start(trends->minute_us, HRV_WINDOW_US))
        end_hrv_window(trends);
    trends->minute_us = minute_us;
}

void beat_trends_feed(struct beat_trends *trends, const struct beat *beat)
{
    move_to(trends, beat->time_us);
    trends->intervals += beat->rr_ms > 0;
    trends->total_ms += beat->rr_ms;
    hrv_feed(&trends->hrv, beat);
}

void beat_trends_advance(struct beat_trends *trends, int64_t time_us)
{
    if (time_us > trends->minute_us)
        move_to(trends, time_us);
}
