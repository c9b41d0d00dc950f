/* Gives each beat its class. A beat is held back until the next one, since the pause after it is
 * evidence, but for no longer than CLASSIFIER_HOLD_US. The beats of an intracardiac electrogram,
 * for which the model is not made, pass at once and unchanged. */
#pragma once

#include "analysis/classes/model.h"

#define CLASSIFIER_HOLD_US (1600 * US_PER_MS)

struct classifier_sink {
    void *context;
    void (*beat)(void *context, const struct beat *beat);
};

struct classifier {
    struct classifier_sink sink;
    struct feature_finder finder;
    bool surface, holding;
    struct beat held;
};

/* True for a surface ECG with no ventricular electrogram beside it. */
bool beats_have_classes(const struct signal_layout *layout);

/* The classifier must not be moved afterwards. */
void classifier_init(struct classifier *classifier, const struct history *history,
                     struct classifier_sink sink);
void classifier_free(struct classifier *classifier);

void classifier_beat(struct classifier *classifier, const struct beat *beat);

/* Reports the held beat, which the next follows by `after_ms`; 0 when that is not known. */
void classifier_release(struct classifier *classifier, int32_t after_ms);

/* Every beat before `settled_us` has been given. Returns the time before which every beat has been
 * reported. */
static inline int64_t classifier_advance(struct classifier *classifier, int64_t settled_us)
{
    if (classifier->holding && settled_us - classifier->held.time_us >= CLASSIFIER_HOLD_US)
        classifier_release(classifier, CLASSIFIER_HOLD_US / US_PER_MS);
    return classifier->holding ? classifier->held.time_us : settled_us;
}
