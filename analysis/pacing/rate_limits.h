/* The first two safety properties, on live markers: no interval is longer than the lower rate
 * allows, and no pace comes sooner than the upper rate does. */
#pragma once

#include "analysis/pacing/findings.h"
#include "analysis/pacing/situation.h"

void rate_limits_marker(struct findings *findings, const struct pacing_mark *mark);

/* All markers up to this time have come. */
void rate_limits_wait(struct findings *findings, const struct situation *situation,
                      int64_t time_us);
