/* Fills the store with minutes of a patient's life, and reads back what is left of them. */
#pragma once

#include "storage/alerts.h"
#include "storage/marks.h"
#include "storage/waveform.h"
#include "tests/unit/storage/store.h"

#define MINUTE_US (60 * US_PER_S)
#define HOUR_US (60 * MINUTE_US)
#define DAY_US (24 * HOUR_US)
#define COUNT(table) SQL_INTEGER(db, "SELECT count(*) FROM " table)

static inline struct span minutes(int64_t first, int64_t end)
{
    return (struct span){T0_US + first * MINUTE_US, T0_US + end * MINUTE_US};
}

/* Each minute is a block of samples of this value, and has a beat each second. */
static inline void live(int64_t first, int64_t end, int32_t value)
{
    for (int64_t minute = first; minute < end; minute++) {
        struct span span = minutes(minute, minute + 1);
        struct mark beats[60];
        for (size_t i = 0; i < COUNT_OF(beats); i++)
            beats[i] = (struct mark){span.start_us + (int64_t)i * US_PER_S, 'N', value};
        waveform_append(db, &channel, span, (int32_t[]){value, value}, 2, GAP_LINK);
        marks_append(db, device_id, TRACK_BEATS, beats, COUNT_OF(beats));
    }
}

/* A resolved one, whose strip lies within the minute. */
static inline struct alert pause_in(int64_t minute)
{
    struct alert alert;
    int64_t at_us = minutes(minute, minute).start_us + 30 * US_PER_S;
    struct condition pause = {ALERT_PAUSE, SEVERITY_YELLOW, true, at_us, at_us, "Pause", {0}};
    assert_true(alerts_apply(db, "chest", &pause, at_us, &alert));
    pause.present = false;
    assert_true(alerts_apply(db, "chest", &pause, at_us, &alert));
    return alert;
}

/* A letter for each minute: '#' for signal, 'x' for removed, '-' for another gap, '?' for both
 * signal and a gap, and a blank for nothing. */
static inline const char *outline(int64_t first, int64_t end)
{
    static char letters[128];
    for (int64_t minute = first; minute < end; minute++) {
        CLEANUP(waveform_free) struct waveform waveform;
        assert_true(waveform_read(db, channel.id, minutes(minute, minute + 1), &waveform));
        const char *letter = waveform.block_count ? "#" : " ";
        if (waveform.gap_count)
            letter = waveform.block_count ? "?" : waveform.gaps[0].cause == GAP_REMOVED ? "x" : "-";
        letters[minute - first] = *letter;
    }
    letters[end - first] = '\0';
    return letters;
}

static inline void add_value(void *sum, const struct mark *mark)
{
    *(int64_t *)sum += mark->value;
}

static inline int64_t sum_of_beats(struct span range, int64_t era)
{
    int64_t sum = 0;
    struct page page = {.range = range, .limit = SIZE_MAX, .era = era};
    marks_each(db, device_id, TRACK_BEATS, &page, add_value, &sum);
    return sum;
}
