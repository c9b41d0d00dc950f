#include "firmware/bench/rig/faults.h"

#include <math.h>

#define MS_PER_S 1000.0

static void fracture(struct physics *physics, struct lead *lead, double since_s)
{
    (void)physics, (void)since_s;
    /* The break is in series with the tissue, and takes the rest of the voltage. */
    const double broken_ohm = 9000;
    lead->delivery *= lead->ohm / broken_ohm;
    lead->ohm = broken_ohm;
    lead->pickup *= 0.01;
}

static void break_insulation(struct physics *physics, struct lead *lead, double since_s)
{
    (void)physics, (void)since_s;
    const double leak_ohm = 220;
    lead->ohm = lead->ohm * leak_ohm / (lead->ohm + leak_ohm);
    lead->delivery *= 0.6;
    lead->pickup *= 0.6;
}

static void raise_threshold(struct physics *physics, struct lead *lead, double since_s)
{
    (void)physics;
    const double final_factor = 6, rise_s = 5;
    lead->threshold *= 1 + (final_factor - 1) * fmin(since_s / rise_s, 1);
}

static void displace(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead, (void)since_s;
    physics->leads[ATRIUM].tip = VENTRICLE;
}

static void couple_leads(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead, (void)since_s;
    physics->crosstalk_uv_per_v = 1500;
}

static void hum(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead, (void)since_s;
    physics->leads[ATRIUM].hum_uv = physics->leads[VENTRICLE].hum_uv = 4000;
}

static void shrink_signal(struct physics *physics, struct lead *lead, double since_s)
{
    (void)physics, (void)since_s;
    lead->pickup *= 0.12;
}

/* Years in minutes, yet each state lasts longer than the minute between two battery checks. */
static void deplete(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead;
    const double empty_v = 2.0, time_constant_s = 60;
    physics->battery_v = empty_v + (physics->battery_v - empty_v) * exp(-since_s / time_constant_s);
}

static void apply_magnet(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead, (void)since_s;
    physics->magnet = true;
}

static void dip_supply(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead, (void)since_s;
    physics->supply_dips++;
}

static void race(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead, (void)since_s;
    physics->clock_ticks_per_ms = 4;
}

static void exercise(struct physics *physics, struct lead *lead, double since_s)
{
    (void)lead, (void)since_s;
    physics->effort = 1;
}

static const struct fault_kind kinds[] = {
    {"lead-fracture", "a lead breaks: 9,000 ohm, no capture and no sensing", .of_one_lead = true,
     .act = fracture},
    {"insulation-break", "a lead leaks: about 150 ohm, and pulses and signals lose 40%",
     .of_one_lead = true, .act = break_insulation},
    {"threshold-rise", "the capture threshold at a lead rises sixfold in 5 s", .of_one_lead = true,
     .act = raise_threshold},
    {"lead-displacement", "the atrial lead falls into the ventricle", .act = displace},
    {"crosstalk", "each atrial pulse shows on the ventricular lead 53 ms later",
     .act = couple_leads},
    {"noise", "4 mV of 50 Hz interference on both leads", .act = hum},
    {"undersensing", "the heart's signal at a lead falls to 12%", .of_one_lead = true,
     .act = shrink_signal},
    {"battery-depletion", "the battery is due for replacement after 59 s, at its end after 125 s",
     .act = deplete},
    {"magnet", "a magnet lies on the device", .act = apply_magnet},
    {"reset", "the supply dips, and the processor restarts without its settings", .momentary = true,
     .act = dip_supply},
    {"runaway", "the main oscillator runs four times too fast", .act = race},
    {"exercise", "the patient runs: the device shakes, and a healthy sinus node speeds up",
     .act = exercise},
};

const struct fault_kind *fault_kind_at(size_t index)
{
    return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}

struct physics faults_physics(const struct fault *faults, size_t count, enum chamber main_lead,
                              int64_t now_ms, int64_t *next_ms)
{
    struct physics physics = PHYSICS_HEALTHY;
    *next_ms = FOREVER_MS;
    for (const struct fault *fault = faults; fault < faults + count; fault++) {
        if (now_ms < fault->start_ms) {
            *next_ms = MIN(*next_ms, fault->start_ms);
        } else if (now_ms < fault->end_ms) {
            enum chamber lead = fault->lead == CHAMBER_COUNT ? main_lead : fault->lead;
            fault->kind->act(&physics, &physics.leads[lead],
                             (double)(now_ms - fault->start_ms) / MS_PER_S);
            *next_ms = MIN(*next_ms, MIN(fault->end_ms, now_ms + FAULT_STEP_MS));
        }
    }
    return physics;
}
