/* The shapes that this patient's beats take, and which of them is the dominant one: the shape of a
 * conducted beat, which need not be the commonest. */
#pragma once

#include "analysis/classes/shape.h"

#define TEMPLATES_MAX 8

/* What is averaged over a template's beats. The first three are logarithms of ratios. */
enum trait {
    TRAIT_LATENESS, /* the interval before, to the recent mean */
    TRAIT_PAUSE,    /* the interval after, to the one before */
    TRAIT_STEP,     /* the interval before, to the one before that */
    TRAIT_SPIKE,
    TRAIT_P_LIKENESS, /* how well the stretch before the QRS repeats */
    TRAIT_P_RESIDUE,
    TRAIT_DISTANCE,
    TRAIT_COUNT,
};

struct template
{
    struct shape *leads;
    float weight; /* its beats, the older ones counting for less; 0 when unused */
    float width;  /* the logarithm of the QRS's energy over that of its slope */
    float traits[TRAIT_COUNT];
};

struct templates {
    size_t lead_count;
    struct template all[TEMPLATES_MAX];
    struct template *dominant;
    float noise_uv2[CHANNELS_MAX]; /* the energy that the templates lately left unexplained */
    float scatter;                 /* the same, as a distance over all leads */
};

/* A beat in every lead, with how far each lead is trusted. */
struct sighting {
    struct excerpt leads[CHANNELS_MAX];
    float weights[CHANNELS_MAX];
};

struct fit {
    struct template *template;
    int start; /* of the shape within each excerpt */
    float distance;
};

void templates_init(struct templates *templates, size_t lead_count);
void templates_free(struct templates *templates);

/* Fills in the sighting's weights. */
void templates_weigh(const struct templates *templates, struct sighting *beat);

struct fit templates_fit(const struct templates *templates, struct template *template,
                         const struct sighting *beat);

/* Gives the beat's template, which is a new one if none is near. The distance is that to the
 * nearest there was. */
struct fit templates_assign(struct templates *templates, const struct sighting *beat);

struct timing {
    bool fast, early;
};

/* Takes the beat into its template, and chooses the dominant one anew. */
void templates_learn(struct templates *templates, struct fit fit, const struct sighting *beat,
                     const float traits[TRAIT_COUNT], struct timing timing);
