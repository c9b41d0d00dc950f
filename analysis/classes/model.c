#include "analysis/classes/model.h"

#include "analysis/classes/weights.h"

/* In standard deviations. The network has seen nothing beyond. */
#define INPUT_LIMIT 5.0f
/* A paced beat is wide, yet has a sharp kink, and so have many others of its shape. */
#define PACED_WIDTH 2.2f
#define PACED_SPIKE 0.09f
#define PACED_SHARE (-1.5f)

_Static_assert(FEATURE_COUNT % 4 == 0 && BEAT_HIDDEN_UNITS % 4 == 0, "as shape_dot needs");

static const enum beat_class classes[BEAT_OUTPUTS] = {
    BEAT_NORMAL, BEAT_SUPRAVENTRICULAR, BEAT_VENTRICULAR, BEAT_FUSION, BEAT_UNKNOWN,
};

static bool is_paced(const struct beat_features *features)
{
    return features->width > PACED_WIDTH && features->spike > PACED_SPIKE &&
           features->values[FEATURE_OWN_SHARE] > PACED_SHARE;
}

enum beat_class beat_model_class(const struct beat_features *features)
{
    if (is_paced(features))
        return BEAT_UNKNOWN;
    const struct beat_weights *weights = &beat_weights;
    float inputs[FEATURE_COUNT], hidden[BEAT_HIDDEN_UNITS], scores[BEAT_OUTPUTS];
    for (int i = 0; i < FEATURE_COUNT; i++) {
        float input = (features->values[i] - weights->mean[i]) * weights->scale[i];
        inputs[i] = MAX(MIN(input, INPUT_LIMIT), -INPUT_LIMIT);
    }
    for (int i = 0; i < BEAT_HIDDEN_UNITS; i++) {
        float sum = shape_dot(inputs, weights->hidden[i], FEATURE_COUNT) + weights->hidden_bias[i];
        hidden[i] = MAX(sum, 0);
    }
    float quality = features->values[FEATURE_RECENT_QUALITY];
    int best = OUTPUT_N;
    for (int i = 0; i < BEAT_OUTPUTS; i++) {
        scores[i] = shape_dot(hidden, weights->output[i], BEAT_HIDDEN_UNITS) +
                    weights->output_bias[i] + (1 - quality) * weights->noise_bias[i];
        if (scores[i] > scores[best])
            best = i;
    }
    if (best == OUTPUT_N && scores[OUTPUT_S] + quality * weights->early_bias > scores[OUTPUT_N])
        best = OUTPUT_S;
    return classes[best];
}
