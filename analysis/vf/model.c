#include "analysis/vf/model.h"

#include <string.h>

/* That of a sine at 145 a minute. Slower waves are motion or chest compressions, which the labels
 * often include in VF: they say nothing for it. */
#define LEAST_PACE (-2.4f)

_Static_assert(VF_FEATURES % 4 == 0, "features are taken four at a time");

float vf_log_odds(const struct vf_view *view)
{
    float hidden[VF_HIDDEN];
    memcpy(hidden, vf_weights.hidden_bias, sizeof hidden);
    for (int i = 0; i < VF_FEATURES; i += 4) {
        const float *x = view->features + i, (*w)[VF_HIDDEN] = vf_weights.hidden + i;
        for (int k = 0; k < VF_HIDDEN; k++)
            hidden[k] += x[0] * w[0][k] + x[1] * w[1][k] + x[2] * w[2][k] + x[3] * w[3][k];
    }
    float odds = vf_weights.output_bias;
    for (int k = 0; k < VF_HIDDEN; k++)
        odds += MAX(hidden[k], 0) * vf_weights.output[k];
    return view->features[VF_FEATURE_PACE] < LEAST_PACE ? MIN(odds, 0) : odds;
}
