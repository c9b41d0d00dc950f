/* Cuts the classed beats into stretches of three minutes, and gives each one's intervals and
 * findings from its representative beat. Paced and ventricular beats are never measured. */
#pragma once

#include "analysis/analyzer.h"
#include "analysis/history.h"

struct interval_monitor;

/* The history must outlive it. */
struct interval_monitor *interval_monitor_new(const struct history *history,
                                              struct analyzer_sink sink);
void interval_monitor_free(struct interval_monitor *monitor);

void interval_monitor_beat(struct interval_monitor *monitor, const struct beat *beat, bool in_af);

/* The signal has stopped: reports the stretch, if it has lasted a minute. */
void interval_monitor_interrupt(struct interval_monitor *monitor);

/* Adds the median of the stretches' intervals, and the findings that most of them share. Where the
 * summary already finds AF or an unreadable signal, it adds nothing that those rule out. */
void interval_monitor_summarize(const struct interval_monitor *monitor,
                                struct ecg_summary *summary);
