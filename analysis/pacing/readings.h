/* Holds the battery's voltage and the leads' impedances against their limits. */
#pragma once

#include "analysis/pacing/findings.h"
#include "core/measurement.h"

void readings_judge(struct findings *findings, const struct thresholds *thresholds,
                    const struct measurements *readings, int64_t time_us);
