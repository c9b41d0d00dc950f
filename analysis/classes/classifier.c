#include "analysis/classes/classifier.h"

bool beats_have_classes(const struct signal_layout *layout)
{
    bool surface = false;
    for (size_t i = 0; i < layout->channel_count; i++) {
        if (layout->channels[i].kind == CHANNEL_VENTRICULAR)
            return false;
        surface |= layout->channels[i].kind == CHANNEL_ECG;
    }
    return surface;
}

void classifier_init(struct classifier *classifier, const struct history *history,
                     struct classifier_sink sink)
{
    *classifier = (struct classifier){.sink = sink, .surface = true};
    for (size_t i = 0; i < history->lead_count; i++)
        classifier->surface &= history->leads[i].channel.kind == CHANNEL_ECG;
    feature_finder_init(&classifier->finder, history);
}

void classifier_free(struct classifier *classifier)
{
    feature_finder_free(&classifier->finder);
}

void classifier_release(struct classifier *classifier, int32_t after_ms)
{
    if (!classifier->holding)
        return;
    classifier->holding = false;
    struct beat *beat = &classifier->held;
    struct beat_features features;
    beat->class = feature_finder_describe(&classifier->finder, beat, after_ms, &features)
                      ? beat_model_class(&features)
                      : BEAT_UNKNOWN;
    classifier->sink.beat(classifier->sink.context, beat);
}

void classifier_beat(struct classifier *classifier, const struct beat *beat)
{
    if (!classifier->surface) {
        classifier->sink.beat(classifier->sink.context, beat);
        return;
    }
    classifier_release(classifier, beat->rr_ms);
    classifier->held = *beat;
    classifier->holding = true;
}
