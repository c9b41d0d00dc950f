/* What one line of the `text` driver means. */
#pragma once

#include "core/signal.h"

/* Reads a line, given without its end, into `frame`. False unless it is a frame of that width. */
bool text_line_parse(const char *line, size_t length, size_t channel_count,
                     int32_t *frame) MUST_USE;

/* True when `value`, written with `digits` digits and no sign, is far from the `count` samples that
 * followed it, but would be in line with them had it lost leading digits or a minus sign. */
bool text_line_looks_cut(int32_t value, size_t digits, const int32_t *following, size_t count);
