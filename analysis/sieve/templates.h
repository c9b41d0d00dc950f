/* The shapes that one lead's beats had while they could be seen clearly. */
#pragma once

#include "analysis/history.h"

#define OUTLINE_COUNT 40 /* samples of the history: 160 ms */
#define OUTLINE_SLACK 6  /* the shift, either way, within which outlines are aligned */
#define TEMPLATE_COUNT 3

/* The signal around a peak. Motion is blunter than a QRS, so the bends show a QRS through it. */
struct outline {
    float slopes[OUTLINE_COUNT + 2 * OUTLINE_SLACK], bends[OUTLINE_COUNT + 2 * OUTLINE_SLACK];
};

struct qrs_template {
    float slopes[OUTLINE_COUNT], bends[OUTLINE_COUNT];
    float height; /* of the envelope */
    float weight; /* about the number of recent beats behind it; 0 when unused */
};

struct match {
    int shift;
    float slope_likeness, bend_likeness; /* correlations */
    float slope_size, bend_size;         /* root mean squares, against the template's */
};

struct outline outline_take(const struct history *history, size_t lead, int64_t time_us);
struct qrs_template template_from(const struct outline *outline, float height);
struct match outline_match(const struct qrs_template *shape, const struct outline *outline);

/* True when the shape and the size agree too well for chance. */
bool match_is_sure(const struct match *match);

/* Blends a beat into the template at `index`, and keeps the heaviest of them all first. */
void outline_learn(struct qrs_template *all, int index, const struct outline *outline,
                   const struct match *match, float height);
