#include "firmware/pacing/runaway.h"

#define TOLERANCE_DIVISOR 8
/* The two clocks are not read at the same instant, and an interrupt may wait its turn. */
#define READING_SLACK_MS 20
/* A longer comparison would let a good past hide a new fault. */
#define COMPARISON_MS 500
#define LATE_WAKE_MS 50
/* A refusal outweighs an admission, so that a train of which every other pulse passes counts. */
#define STRIKES_PER_REFUSAL 2
#define STRIKES_MAX 6

void runaway_start(struct runaway *runaway, uint32_t main_ms, uint32_t backup_ms)
{
    runaway->pulse_ms[ATRIUM] = runaway->pulse_ms[VENTRICLE] = backup_ms - BACKUP_INTERVAL_MS;
    runaway_rearm(runaway, main_ms, backup_ms);
}

void runaway_rearm(struct runaway *runaway, uint32_t main_ms, uint32_t backup_ms)
{
    runaway->main_ms = main_ms;
    runaway->backup_ms = backup_ms;
    runaway->strikes[ATRIUM] = runaway->strikes[VENTRICLE] = 0;
}

bool runaway_clocks_agree(struct runaway *runaway, uint32_t main_ms, uint32_t backup_ms)
{
    uint32_t by_main = main_ms - runaway->main_ms;
    uint32_t by_backup = backup_ms - runaway->backup_ms;
    uint32_t apart = by_main > by_backup ? by_main - by_backup : by_backup - by_main;
    if (by_backup >= COMPARISON_MS) {
        runaway->main_ms = main_ms;
        runaway->backup_ms = backup_ms;
    }
    return apart <= by_backup / TOLERANCE_DIVISOR + READING_SLACK_MS;
}

bool runaway_admit(struct runaway *runaway, enum chamber chamber, uint32_t backup_ms)
{
    uint8_t *strikes = &runaway->strikes[chamber];
    if (backup_ms - runaway->pulse_ms[chamber] <= RUNAWAY_INTERVAL_MS) {
        if (*strikes < STRIKES_MAX)
            *strikes += STRIKES_PER_REFUSAL;
        return false;
    }
    if (*strikes > 0)
        (*strikes)--;
    runaway->pulse_ms[chamber] = backup_ms;
    return true;
}

bool runaway_persists(const struct runaway *runaway, enum chamber chamber)
{
    return runaway->strikes[chamber] >= STRIKES_MAX;
}

uint16_t runaway_patience_ms(uint32_t delay_ms)
{
    uint32_t patience_ms = delay_ms + delay_ms / TOLERANCE_DIVISOR + LATE_WAKE_MS;
    return patience_ms < UINT16_MAX ? (uint16_t)patience_ms : UINT16_MAX;
}
