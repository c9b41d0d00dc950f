/* A pacemaker's follow-up and the trends as JSON. Every function returns a new reference. */
#pragma once

#include <jansson.h>

#include "core/followup.h"
#include "core/parameters.h"
#include "core/timestamp.h"

/* To three decimals: a battery's millivolts. */
json_t *json_value(double value);

json_t *json_interrogation(const struct followup *followup);
json_t *json_tally(const struct tally *tally, struct span span);
json_t *json_marker(int64_t time_us, unsigned kind);
json_t *json_measurement(const struct measurement *measurement);
json_t *json_trend_bucket(const char *name, const struct trend_bucket *bucket);

/* A list of name, from and to; null stands for a setting that one side lacks. */
json_t *json_settings_changes(const struct parameters *before, const struct parameters *after);
