/* Finds ventricular tachycardia and fibrillation in the intervals between ventricular senses. */
#pragma once

#include "analysis/pacing/findings.h"
#include "analysis/pacing/situation.h"

/* All zero at the start. */
struct fast_ventricle {
    int64_t interval_us; /* the one before */
    int64_t since_us;    /* of the run of fast, regular beats */
    int64_t beat_count, p_wave_count;
};

/* `atrium_keeps_up` is the electrogram's word on whether each recent beat had a P wave. */
void fast_ventricle_marker(struct fast_ventricle *rhythm, struct findings *findings,
                           const struct pacing_mark *mark, enum answer atrium_keeps_up);
