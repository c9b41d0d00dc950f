#pragma once

#include "analysis/intervals/representative.h"

/* Takes up to 13 s of one lead. Returns how many beats were used, whose places go to `anchors`. */
int interval_probe(const int32_t *uv, int count, double rate_hz, struct lead_beat *beat,
                   int64_t *anchors);
