/* What the QRS has looked like in each lead, and how well a peak agrees with that.
 * It learns only from beats, never from the passing of time: asystole leaves it as it was. */
#pragma once

#include "analysis/peak_finder.h"

#define MODEL_BEATS 8

struct lead_model {
    int beats;       /* seen in this lead, up to MODEL_BEATS */
    int alike_beats; /* of the usual shape; stops counting once the lead is known */
    int next;
    float heights[MODEL_BEATS], frequencies_hz[MODEL_BEATS], p_sizes[MODEL_BEATS];
    float height, frequency_hz, p_size; /* their medians */
    float swings[MODEL_BEATS], swing;   /* and their lower quartile */
    float shape[SHAPE_COUNT];           /* a running mean */
    float usual_height;                 /* follows `height` too slowly for an artefact to move it */
    float presence; /* near 1 while the beats show in this lead, near 0 when not */
};

struct qrs_model {
    size_t lead_count;
    struct lead_model leads[CHANNELS_MAX];
    struct peak giant; /* the last beat that dwarfed the others */
};

enum verdict {
    VERDICT_NOISE,
    VERDICT_POSSIBLE, /* a beat if one is missing here */
    VERDICT_BEAT,
};

struct judgement {
    enum verdict verdict;
    float strength; /* about 1 for a peak like the recent beats */
    float frequency_hz;
};

enum standing {
    STANDING_LOW,
    STANDING_FAIR, /* steady noise gets here now and then */
    STANDING_CLEAR,
};

/* How far the peak rises above the background in its best lead: no model is needed for that. */
enum standing peak_standing(const struct peak *peak, size_t lead_count);

struct judgement qrs_model_judge(const struct qrs_model *model, const struct peak *peak);

/* Starts afresh from one peak that is taken to be a beat. */
void qrs_model_seed(struct qrs_model *model, const struct peak *peak);
void qrs_model_learn(struct qrs_model *model, const struct peak *beat);

/* Writes the gains that favour the leads which were cleanest around this peak. */
void qrs_model_gains(const struct qrs_model *model, const struct peak *peak, float *gains);
