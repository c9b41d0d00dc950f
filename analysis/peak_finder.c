#include "analysis/peak_finder.h"

/* The ventricles cannot beat again this soon, so of two peaks so close only the higher counts. */
#define REFRACTORY_US (200 * US_PER_MS)

void peak_finder_init(struct peak_finder *finder, double rate_hz, size_t lead_count)
{
    *finder = (struct peak_finder){.lead_count = lead_count};
    filter_design_init(&finder->design, rate_hz);
    finder->tick_us = s_to_us(1 / finder->design.tick_hz);
    finder->delay_us = s_to_us(finder->design.delay_ticks / finder->design.tick_hz);
    for (size_t i = 0; i < lead_count; i++)
        finder->gains[i] = 1;
}

void peak_finder_start(struct peak_finder *finder, struct moment at)
{
    for (size_t i = 0; i < FILTER_HISTORY; i++)
        finder->lost_us[i] = at.lost_us;
}

/* Always by the present gains, since a change of gain must not look like a peak. */
static float joint_envelope(const struct peak_finder *finder, unsigned back_ticks)
{
    float joint = 0;
    for (size_t i = 0; i < finder->lead_count; i++)
        joint += finder->gains[i] * lead_filter_past(&finder->filters[i], back_ticks);
    return joint;
}

static float held_height(const struct peak_finder *finder)
{
    float joint = 0;
    for (size_t i = 0; i < finder->lead_count && finder->holding; i++)
        joint += finder->gains[i] * finder->held.leads[i].height;
    return joint;
}

/* Holds the tick before if it is the highest peak yet, timed by a parabola through it. */
static void hold_if_peak(struct peak_finder *finder)
{
    float top = joint_envelope(finder, 1);
    float rise = top - joint_envelope(finder, 2), fall = top - joint_envelope(finder, 0);
    bool was_rising = finder->rising;
    finder->rising = fall < 0;
    if (!was_rising || finder->rising || top <= held_height(finder))
        return;
    float offset_ticks = rise > 0 ? (rise - fall) / (2 * (rise + fall)) : -0.5F;
    finder->holding = true;

    finder->held.at = finder->reached;
    finder->held.at.time_us += (int64_t)((offset_ticks - 1) * (float)finder->tick_us);
    for (size_t i = 0; i < finder->lead_count; i++)
        finder->held.leads[i] =
            lead_filter_view(&finder->filters[i], &finder->design, 1 - offset_ticks);
}

bool peak_finder_tick(struct peak_finder *finder, struct moment now, struct peak *peak)
{
    for (size_t i = 0; i < finder->lead_count; i++)
        lead_filter_tick(&finder->filters[i], &finder->design);
    finder->lost_us[++finder->tick % FILTER_HISTORY] = now.lost_us;
    unsigned shown = finder->tick - (unsigned)finder->design.delay_ticks;
    finder->reached =
        (struct moment){now.time_us - finder->delay_us, finder->lost_us[shown % FILTER_HISTORY]};

    bool certain =
        finder->holding && finder->reached.time_us - finder->held.at.time_us > REFRACTORY_US;
    if (certain) {
        finder->holding = false;
        *peak = finder->held;
        for (size_t i = 0; i < finder->lead_count; i++)
            peak->leads[i].background = lead_filter_background(&finder->filters[i]);
    }
    hold_if_peak(finder);
    return certain;
}

int peak_finder_drain_ticks(const struct peak_finder *finder)
{
    return (int)((2 * finder->delay_us + REFRACTORY_US) / finder->tick_us) + 2;
}

struct moment peak_finder_settled(const struct peak_finder *finder)
{
    if (finder->holding)
        return finder->held.at;
    return (struct moment){finder->reached.time_us - finder->tick_us, finder->reached.lost_us};
}
