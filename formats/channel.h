/* Turns the free text with which files label their signals into channels. */
#pragma once

#include "core/signal.h"

/* The microvolts in a unit such as "mV", in any letter case; 0 when it is no voltage. */
double channel_unit_uv(const char *unit);

/* A signal is an ECG unless its unit is no voltage or its label says that it is something else.
 * Where the unit is no voltage, uv_per_count is 1. */
struct channel channel_from_label(const char *label, const char *unit, double counts_per_unit,
                                  int32_t baseline);

/* True when the label says ECG, or names a lead or an electrogram. */
bool channel_names_heart(const char *label);
/* True when it names something else that bodies are monitored for. */
bool channel_names_other(const char *label);

/* Where channels differ in rate, the rate at which all are read: that of `signal` (which may be
 * NULL), or else of the fastest ECG. `rates` has one for each channel, in any unit. */
int32_t channels_leading_rate(const struct signal_layout *layout, const int32_t *rates,
                              const char *signal);

/* Makes each name follow NAME_RULE ("ECG 1" becomes "ECG_1") and numbers repeats ("ECG_2"). */
void channels_tidy_names(struct signal_layout *layout);

/* The index of the channel with this name or label, in any letter case, or -1. */
int channels_find(const struct signal_layout *layout, const char *label);

struct channel_list {
    char text[CHANNELS_MAX * (NAME_SIZE + 2)];
};

/* The names, as "I, II". */
struct channel_list channels_list(const struct signal_layout *layout);
