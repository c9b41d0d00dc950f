/* How well each lead shows the heart: how far a QRS rises, or would rise, above the noise. */
#pragma once

#include "analysis/qrs_model.h"
#include "core/records.h"

struct signal_quality {
    float leads[CHANNELS_MAX];
    float now;    /* of the best lead */
    float lately; /* its mean over some seconds */
    struct episode_quality {
        bool open;
        double sum, count;
    } episodes[EPISODE_KIND_COUNT];
};

/* Takes each peak, beat or not. */
void signal_quality_add(struct signal_quality *quality, const struct qrs_model *model,
                        const struct peak *peak);

/* The quality around this peak, in its best lead. */
float signal_quality_at(const struct qrs_model *model, const struct peak *peak);

/* Takes each report of an episode, and returns the quality over the episode so far. */
double signal_quality_of(struct signal_quality *quality, const struct episode *episode);
