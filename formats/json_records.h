/* The core records as JSON. REST, MQTT and the change feed all use these, so they cannot differ.
 * Every function returns a new reference. */
#pragma once

#include <jansson.h>

#include "core/alert.h"
#include "core/parameters.h"
#include "core/records.h"
#include "core/thresholds.h"

json_t *json_time(int64_t time_us);
/* null for 0, which stands for "not yet" or "not known". */
json_t *json_time_or_null(int64_t time_us);
/* An integer where it is whole, so that 60 does not read 60.0. */
json_t *json_number(double value);
/* To one decimal; null for 0. */
json_t *json_measure(double value);
/* Whatever the bytes: what is not printable UTF-8 becomes '?'. null for an empty text. */
json_t *json_words(const char *text);

json_t *json_quality(double score);
json_t *json_alert(const char *gateway, const struct alert *alert);
json_t *json_beat(const struct beat *beat);
json_t *json_episode(int64_t id, const struct episode *episode);
json_t *json_parameters(const struct parameters *parameters);
json_t *json_thresholds(const struct thresholds *thresholds);

/* Compact text, which the caller frees. Takes over the reference. */
char *json_into_text(json_t *value);
