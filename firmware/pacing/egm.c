#include "firmware/pacing/egm.h"

#include "firmware/pacing/clock.h"

#define LEVEL_MAX 7
#define LEVEL_ZERO 8
#define HALF_BITS 4
#define HALF_MASK 0x0FU
/* Samples that come this much later than their count explains follow a gap. */
#define GAP_MS 100
/* Longer than the record, and well within the 16 bits that a marker's time is kept in. */
#define MARKER_LIFE_MS 30000

/* Each is 1.46 times the former, and seven of the last span an int16_t. */
static const uint16_t steps_uv[HALF_MASK + 1] = {16,  23,  34,  50,   73,   106,  155,  226,
                                                 331, 483, 705, 1029, 1503, 2195, 3205, 4681};

static uint32_t span_ms(uint32_t samples)
{
    _Static_assert(EGM_RATE_HZ == 400, "a sample is 5/2 ms, which spares a long division");
    return samples * 5 / 2;
}

static uint16_t size_uv(int16_t sample_uv)
{
    return (uint16_t)(sample_uv < 0 ? -(int32_t)sample_uv : sample_uv);
}

static void pack_chamber(const struct egm *egm, enum chamber chamber, struct egm_block *block)
{
    unsigned scale = 0;
    for (unsigned i = 0; i < EGM_BLOCK_SAMPLES; i++) {
        uint16_t size = size_uv(egm->waiting_uv[i][chamber]);
        while (scale < HALF_MASK && size > steps_uv[scale] * (unsigned)LEVEL_MAX)
            scale++;
    }
    unsigned shift = (unsigned)chamber * HALF_BITS;
    unsigned step_uv = steps_uv[scale];
    block->scales |= (uint8_t)(scale << shift);
    for (unsigned i = 0; i < EGM_BLOCK_SAMPLES; i++) {
        int16_t sample_uv = egm->waiting_uv[i][chamber];
        unsigned steps = (size_uv(sample_uv) + step_uv / 2) / step_uv;
        unsigned level = sample_uv < 0 ? LEVEL_ZERO - steps : LEVEL_ZERO + steps;
        block->levels[i] |= (uint8_t)(level << shift);
    }
}

static void store_block(struct egm *egm, uint32_t end_ms)
{
    struct egm_block *block = &egm->blocks[egm->next_block];
    *block = (struct egm_block){0};
    pack_chamber(egm, ATRIUM, block);
    pack_chamber(egm, VENTRICLE, block);
    egm->next_block = (uint16_t)((egm->next_block + 1) % EGM_BLOCKS);
    if (egm->block_count < EGM_BLOCKS)
        egm->block_count++;
    egm->waiting_count = 0;
    egm->end_ms = end_ms;
}

static uint16_t sample_count(const struct egm *egm)
{
    return (uint16_t)(egm->block_count * EGM_BLOCK_SAMPLES);
}

static uint32_t start_ms(const struct egm *egm)
{
    return egm->end_ms - span_ms(sample_count(egm) - 1U);
}

static void drop_oldest_marker(struct egm *egm)
{
    egm->first_marker = (uint8_t)((egm->first_marker + 1) % EGM_MARKERS_MAX);
    egm->marker_count--;
}

static void drop_markers_before(struct egm *egm, uint32_t time_ms)
{
    while (egm->marker_count > 0 && !clock_reached(egm_marker(egm, 0).time_ms, time_ms))
        drop_oldest_marker(egm);
}

static void freeze(struct egm *egm)
{
    egm->frozen = true;
    drop_markers_before(egm, start_ms(egm));
    while (egm->marker_count > 0 &&
           !clock_reached(egm->end_ms, egm_marker(egm, (uint8_t)(egm->marker_count - 1)).time_ms))
        egm->marker_count--;
}

/* Signal is never joined across a gap: an episode ends there, and anything else starts again. */
static void note_gap(struct egm *egm, uint32_t resumed_ms)
{
    if (egm->trigger != EGM_NO_TRIGGER && !clock_reached(egm->trigger_ms, resumed_ms)) {
        if (egm->block_count > 0 && clock_reached(egm->end_ms + GAP_MS, egm->trigger_ms)) {
            freeze(egm);
            return;
        }
        egm->trigger = EGM_NO_TRIGGER;
    }
    egm->block_count = 0;
    egm->waiting_count = 0;
}

void egm_feed(struct egm *egm, const int16_t (*samples_uv)[CHAMBER_COUNT], size_t count,
              uint32_t now_ms)
{
    if (egm->frozen || count == 0)
        return;
    uint32_t first_ms = now_ms - span_ms((uint32_t)count - 1);
    if (first_ms - egm->fed_ms + GAP_MS > 2 * GAP_MS)
        note_gap(egm, first_ms);
    egm->fed_ms = now_ms;
    for (size_t i = 0; i < count && !egm->frozen; i++) {
        egm->waiting_uv[egm->waiting_count][ATRIUM] = samples_uv[i][ATRIUM];
        egm->waiting_uv[egm->waiting_count][VENTRICLE] = samples_uv[i][VENTRICLE];
        if (++egm->waiting_count < EGM_BLOCK_SAMPLES)
            continue;
        store_block(egm, now_ms - span_ms((uint32_t)(count - 1 - i)));
        if (egm->trigger != EGM_NO_TRIGGER &&
            clock_reached(egm->end_ms, egm->trigger_ms + EGM_AFTER_TRIGGER_MS))
            freeze(egm);
    }
}

void egm_mark(struct egm *egm, enum marker marker, uint32_t now_ms)
{
    if (egm->frozen)
        return;
    if (now_ms - egm->marked_ms > MARKER_LIFE_MS)
        egm->marker_count = 0;
    drop_markers_before(egm, now_ms - MARKER_LIFE_MS);
    if (egm->marker_count == EGM_MARKERS_MAX)
        drop_oldest_marker(egm);
    int slot = (egm->first_marker + egm->marker_count++) % EGM_MARKERS_MAX;
    egm->markers[slot] = (uint8_t)marker;
    egm->marker_times[slot] = (uint16_t)now_ms;
    egm->marked_ms = now_ms;
}

void egm_trigger(struct egm *egm, enum egm_trigger trigger, uint32_t now_ms)
{
    if (egm->frozen) {
        egm->missed_triggers++;
    } else if (egm->trigger == EGM_NO_TRIGGER) {
        egm->trigger = (uint8_t)trigger;
        egm->trigger_ms = now_ms;
    }
}

bool egm_episode(const struct egm *egm, struct egm_episode *episode)
{
    if (!egm->frozen)
        return false;
    *episode = (struct egm_episode){
        .trigger = (enum egm_trigger)egm->trigger,
        .trigger_ms = egm->trigger_ms,
        .start_ms = start_ms(egm),
        .sample_count = sample_count(egm),
        .marker_count = egm->marker_count,
    };
    return true;
}

int16_t egm_sample_uv(const struct egm *egm, uint16_t index, enum chamber chamber)
{
    unsigned oldest = (unsigned)egm->next_block + EGM_BLOCKS - egm->block_count;
    const struct egm_block *block = &egm->blocks[(oldest + index / EGM_BLOCK_SAMPLES) % EGM_BLOCKS];
    unsigned shift = (unsigned)chamber * HALF_BITS;
    int level = (int)((unsigned)block->levels[index % EGM_BLOCK_SAMPLES] >> shift & HALF_MASK);
    int step_uv = (int)steps_uv[(unsigned)block->scales >> shift & HALF_MASK];
    return (int16_t)((level - LEVEL_ZERO) * step_uv);
}

struct egm_marker egm_marker(const struct egm *egm, uint8_t index)
{
    int slot = (egm->first_marker + index) % EGM_MARKERS_MAX;
    uint16_t age_ms = (uint16_t)(egm->marked_ms - egm->marker_times[slot]);
    return (struct egm_marker){(enum marker)egm->markers[slot], egm->marked_ms - age_ms};
}

void egm_release(struct egm *egm)
{
    if (!egm->frozen)
        return;
    egm->frozen = false;
    egm->trigger = EGM_NO_TRIGGER;
    egm->block_count = 0;
    egm->waiting_count = 0;
    egm->marker_count = 0;
}
