#include "analysis/classes/model.h"

enum beat_class beat_model_class(const struct beat_features *features)
{
    const float *values = features->values;
    bool early = values[FEATURE_TO_MEDIAN] < -0.15f;
    bool unlike = values[FEATURE_UNLIKENESS] > -2 && values[FEATURE_DISTANCE_IN_SCATTERS] > 0.5f;
    if (unlike && (early || values[FEATURE_OWN_WIDTH] > 0.4f))
        return BEAT_VENTRICULAR;
    return early && values[FEATURE_SURPRISE] < -2 ? BEAT_SUPRAVENTRICULAR : BEAT_NORMAL;
}
