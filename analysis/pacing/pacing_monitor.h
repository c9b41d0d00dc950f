/* Checks a pacemaker's work from what it sends, and says what is worth an alert, in the manner of
 * alert_rules.h. All times are on the device's clock. Memory is bounded.
 *
 * Events set the pace. They may lag far behind the rest, so what tells of the present (settings and
 * interrogations) is put aside until the events have reached its time. */
#pragma once

#include "analysis/pacing/burden.h"
#include "core/event.h"

struct pacing_monitor;

/* The thresholds must outlive the monitor, and may change. The layout may have no channels. */
struct pacing_monitor *pacing_monitor_new(const struct signal_layout *layout,
                                          const struct thresholds *thresholds,
                                          struct condition_sink conditions,
                                          struct episode_sink episodes);
void pacing_monitor_free(struct pacing_monitor *monitor);

/* A session begins, perhaps on another clock. `same_log` says that its events follow the last. */
void pacing_monitor_resume(struct pacing_monitor *monitor, bool same_log);

/* The settings as of the last event taken, for a monitor that did not see that event. */
void pacing_monitor_recall(struct pacing_monitor *monitor, const struct parameters *settings);

/* For the rules of the general analysis, as of the last event. */
struct implant_verdict pacing_monitor_verdict(const struct pacing_monitor *monitor);

/* Each event once, in order. */
void pacing_monitor_event(struct pacing_monitor *monitor, const struct device_event *event);
void pacing_monitor_frames(struct pacing_monitor *monitor, int64_t time_us, const int32_t *frames,
                           size_t count);

void pacing_monitor_clock(struct pacing_monitor *monitor, int64_t time_us);
/* These are in effect by the next call of pacing_monitor_clock. */
void pacing_monitor_settings(struct pacing_monitor *monitor, const struct parameters *settings);
void pacing_monitor_interrogation(struct pacing_monitor *monitor,
                                  const struct interrogation *interrogation);
