/* The waveform of a beat in each lead, without baseline or hum, and measures of it. */
#pragma once

#include "analysis/history.h"

/* In samples of the history: the P wave's stretch, then the QRS's, then the T wave's. */
#define SHAPE_QRS_AT 48
#define SHAPE_QRS_SAMPLES 48
#define SHAPE_T_AT (SHAPE_QRS_AT + SHAPE_QRS_SAMPLES)
#define SHAPE_SAMPLES 144
/* How far a beat may be moved either way to fit a template. */
#define SHAPE_SLACK 16

struct shape {
    float uv[SHAPE_SAMPLES];
};

/* One lead around a beat. Unmoved, its shape starts at uv[SHAPE_SLACK]. */
struct excerpt {
    float uv[SHAPE_SAMPLES + 2 * SHAPE_SLACK];
    float spike; /* the sharpest kink up to the QRS's middle, as a part of its height */
    bool whole;  /* no sample of the QRS is missing */
};

/* Sums of products of two waveforms, a and b. Those of several leads can be added with weights. */
struct overlap {
    float aa, ab, bb;
};

void excerpt_read(struct excerpt *excerpt, const struct history *history, size_t lead,
                  int64_t time_us);

/* Counts are multiples of 4. */
float shape_dot(const float *a, const float *b, int count);
struct overlap overlap_of(const float *a, const float *b, int count);
/* The same for the slopes of two QRS stretches. Reads a sample beyond each end. */
struct overlap overlap_of_slopes(const float *a, const float *b);

void overlap_add(struct overlap *sum, struct overlap part, float weight);
/* 0 for equal waveforms, 1 for unrelated ones, 2 for opposite ones. */
float overlap_distance(struct overlap overlap);
float overlap_correlation(struct overlap overlap);

/* The logarithm of a / b, for energies: 0 when both are nothing. */
float log_ratio(float a, float b);
