/* Decides which of a device's episodes and troubles are alerts, how grave, and in what words.
 *
 * A rule speaks only when it has news. It also says once that its condition is absent, as soon as
 * it knows, since an alert from before a restart may still be waiting to be resolved.
 * All times are on one clock, which the caller chooses. */
#pragma once

#include "analysis/alerts/day_tally.h"
#include "core/alert.h"
#include "core/records.h"
#include "core/signal.h"
#include "core/thresholds.h"

struct alert_rules;
struct interval_report;

struct condition_sink {
    void *context;
    void (*report)(void *context, const struct condition *condition);
};

/* The layout and the thresholds must outlive the rules; the thresholds may change. */
struct alert_rules *alert_rules_new(const struct signal_layout *layout,
                                    const struct thresholds *thresholds,
                                    struct condition_sink sink);
void alert_rules_free(struct alert_rules *rules);

/* The clock was set by so much. The lengths of conditions are not to include it. */
void alert_rules_clock_set(struct alert_rules *rules, int64_t step_us);

/* What a pacemaker's own reports say of the signal that is being analysed. */
struct implant_verdict {
    bool lead_faulty; /* the ventricular one, so beats may go unseen */
    bool fibrillating;
};

/* It holds until the next. */
void alert_rules_implant(struct alert_rules *rules, struct implant_verdict verdict);

void alert_rules_beat(struct alert_rules *rules, const struct beat *beat);
void alert_rules_episode(struct alert_rules *rules, const struct episode *episode);
void alert_rules_intervals(struct alert_rules *rules, const struct interval_report *report);

/* What the burdens are judged by. Read and set it to carry them over to other rules. */
struct day_tally *alert_rules_day(struct alert_rules *rules);

/* Bit n of `off` says that channel n's electrode was off, from the call before until `at_us`.
 * `elapsed_us` is the part of that time for which this is known. A device with no channels has
 * one sensor, in bit 0. */
void alert_rules_contact(struct alert_rules *rules, unsigned off, int64_t at_us,
                         int64_t elapsed_us);

/* Nothing usable has come for `silent_us`, for the cause given. */
void alert_rules_silence(struct alert_rules *rules, int64_t at_us, int64_t silent_us,
                         const char *cause);
void alert_rules_heard(struct alert_rules *rules, int64_t at_us);

/* Silence for which the gateway's Bluetooth is to blame. It takes the place of device_silent. */
void alert_rules_bluetooth_off(struct alert_rules *rules, int64_t at_us, int64_t silent_us,
                               const char *cause);
void alert_rules_bluetooth_on(struct alert_rules *rules, int64_t at_us);

/* What is left in a wearable's battery. */
void alert_rules_charge(struct alert_rules *rules, int64_t at_us, double percent);
