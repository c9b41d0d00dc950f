/* The stored electrogram: the last 12 s of both chambers with their markers, frozen 4 s after a
 * trigger and kept until released.
 *
 * To fit in RAM a sample takes four bits, on a scale that each 40 ms block of each chamber picks
 * for itself. A sample is off by at most a ninth of its block's peak, or 8 uV if that is more. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "firmware/pacing/marker.h"

#define EGM_RATE_HZ 400
#define EGM_SECONDS 12
#define EGM_AFTER_TRIGGER_MS 4000
#define EGM_BLOCK_SAMPLES 16
#define EGM_BLOCKS (EGM_SECONDS * EGM_RATE_HZ / EGM_BLOCK_SAMPLES)
#define EGM_MARKERS_MAX 96 /* beyond this the oldest go */

/* The numbers go over the wire: only append. */
enum egm_trigger {
    EGM_NO_TRIGGER,
    EGM_MODE_SWITCH,
    EGM_PMT,
    EGM_FAST_VENTRICLE,
    EGM_NOISE,
};

/* Each byte has the atrium in its low half and the ventricle in its high half. */
struct egm_block {
    uint8_t scales;
    uint8_t levels[EGM_BLOCK_SAMPLES];
};

/* All zero is an empty store. */
struct egm {
    struct egm_block blocks[EGM_BLOCKS];
    int16_t waiting_uv[EGM_BLOCK_SAMPLES][CHAMBER_COUNT];
    uint16_t marker_times[EGM_MARKERS_MAX]; /* the low bits; `marked_ms` gives the rest */
    uint8_t markers[EGM_MARKERS_MAX];
    uint32_t end_ms; /* the last sample in `blocks` */
    uint32_t fed_ms, marked_ms, trigger_ms;
    uint16_t next_block, block_count;
    uint16_t missed_triggers; /* that came while the store was frozen; it wraps */
    uint8_t waiting_count, first_marker, marker_count;
    uint8_t trigger;
    bool frozen;
};

struct egm_episode {
    enum egm_trigger trigger;
    uint32_t trigger_ms, start_ms;
    uint16_t sample_count; /* under 12 s after a start, a release or a gap in the samples */
    uint8_t marker_count;
};

struct egm_marker {
    enum marker marker;
    uint32_t time_ms;
};

void egm_feed(struct egm *egm, const int16_t (*samples_uv)[CHAMBER_COUNT], size_t count,
              uint32_t now_ms);
void egm_mark(struct egm *egm, enum marker marker, uint32_t now_ms);

/* The first trigger wins. */
void egm_trigger(struct egm *egm, enum egm_trigger trigger, uint32_t now_ms);

/* True when an episode is frozen. Its samples and markers may then be read, oldest first. */
bool egm_episode(const struct egm *egm, struct egm_episode *episode);
int16_t egm_sample_uv(const struct egm *egm, uint16_t index, enum chamber chamber);
struct egm_marker egm_marker(const struct egm *egm, uint8_t index);

/* Forgets the frozen episode, if there is one, and records again. */
void egm_release(struct egm *egm);
