/* What was found in one recording, and its two printed forms. */
#pragma once

#include "core/findings.h"
#include "core/records.h"
#include "formats/recording.h"

/* Starts out zeroed, but for `source`. */
struct report {
    const struct recording_info *source;
    double duration_s;
    struct ecg_summary summary;
    struct beat *beats;
    size_t beat_count;
    struct episode *episodes; /* by their start */
    size_t episode_count;
};

void report_add_beat(struct report *report, const struct beat *beat);
void report_add_episode(struct report *report, const struct episode *episode);
void report_clear(struct report *report);

/* On standard output: one line for a program, or a few for a person. */
void report_print_json(const struct report *report);
void report_print_summary(const struct report *report);
