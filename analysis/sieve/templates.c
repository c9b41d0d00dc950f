#include "analysis/sieve/templates.h"

#include <math.h>
#include <string.h>

#include "analysis/dot.h"

/* Differences over these many samples cancel hum near 60 Hz and at 50 Hz. */
#define SLOPE_SPAN 4
#define BEND_SPAN 5
#define WIDTH (OUTLINE_COUNT + 2 * OUTLINE_SLACK)
#define MARGIN 6

#define SURE_LIKENESS 0.9F
#define SURE_SIZE_RATIO 1.5F
#define BLEND_LEAST 0.08F
#define WEIGHT_KEPT 0.98F

struct outline outline_take(const struct history *history, size_t lead, int64_t time_us)
{
    float uv[WIDTH + 2 * MARGIN];
    history_read(history, lead, history_index(time_us) - WIDTH / 2 - MARGIN, COUNT_OF(uv), uv);
    struct outline outline;
    for (int i = 0; i < WIDTH; i++) {
        const float *at = uv + i;
        outline.slopes[i] = at[MARGIN + SLOPE_SPAN / 2] - at[MARGIN - SLOPE_SPAN / 2];
        outline.bends[i] =
            at[1 + BEND_SPAN + SLOPE_SPAN] - at[1 + BEND_SPAN] - (at[1 + SLOPE_SPAN] - at[1]);
    }
    return outline;
}

struct qrs_template template_from(const struct outline *outline, float height)
{
    struct qrs_template shape = {.height = height, .weight = 1};
    memcpy(shape.slopes, outline->slopes + OUTLINE_SLACK, sizeof shape.slopes);
    memcpy(shape.bends, outline->bends + OUTLINE_SLACK, sizeof shape.bends);
    return shape;
}

static void compare(const float *known, const float *seen, float *likeness, float *size)
{
    float known_norm = sqrtf(dot(known, known, OUTLINE_COUNT));
    float seen_norm = sqrtf(dot(seen, seen, OUTLINE_COUNT));
    if (known_norm > 0 && seen_norm > 0) {
        *likeness = dot(known, seen, OUTLINE_COUNT) / known_norm / seen_norm;
        *size = seen_norm / known_norm;
    }
}

struct match outline_match(const struct qrs_template *shape, const struct outline *outline)
{
    struct match match = {0};
    float best = -INFINITY;
    for (int shift = 0; shift <= 2 * OUTLINE_SLACK; shift++) {
        float product = dot(shape->bends, outline->bends + shift, OUTLINE_COUNT);
        if (product > best) {
            best = product;
            match.shift = shift;
        }
    }
    compare(shape->slopes, outline->slopes + match.shift, &match.slope_likeness, &match.slope_size);
    compare(shape->bends, outline->bends + match.shift, &match.bend_likeness, &match.bend_size);
    return match;
}

bool match_is_sure(const struct match *match)
{
    return match->slope_likeness + match->bend_likeness >= 2 * SURE_LIKENESS &&
           match->bend_size < SURE_SIZE_RATIO && match->bend_size > 1 / SURE_SIZE_RATIO;
}

void outline_learn(struct qrs_template *all, int index, const struct outline *outline,
                   const struct match *match, float height)
{
    for (int i = 0; i < TEMPLATE_COUNT; i++)
        all[i].weight *= WEIGHT_KEPT;
    struct qrs_template shape = all[index];
    shape.weight++;
    float step = MAX(1 / shape.weight, BLEND_LEAST);
    for (int i = 0; i < OUTLINE_COUNT; i++) {
        shape.slopes[i] += step * (outline->slopes[match->shift + i] - shape.slopes[i]);
        shape.bends[i] += step * (outline->bends[match->shift + i] - shape.bends[i]);
    }
    shape.height += step * (height - shape.height);
    for (; index > 0 && all[index - 1].weight < shape.weight; index--)
        all[index] = all[index - 1];
    all[index] = shape;
}
