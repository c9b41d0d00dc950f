#include "formats/wfdb/annotations.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/text.h"
#include "core/timestamp.h"

/* A word holds a code above ten bits of value: for an annotation, the frames since the last. */
#define VALUE_BITS 10
#define VALUE_MAX 0x3ff
/* The subtype -1 of a change of quality: no signal can be read. */
#define ALL_UNREADABLE VALUE_MAX

enum code {
    CODE_END = 0,
    CODE_NORMAL = 1,
    CODE_VENTRICULAR = 5,
    CODE_FUSION = 6,
    CODE_SUPRAVENTRICULAR = 9,
    CODE_UNKNOWN = 13,
    CODE_QUALITY = 14,
    CODE_COMMENT = 22,
    CODE_RHYTHM = 28,
    CODE_VF_ON = 32,
    CODE_VF_OFF = 33,
    CODE_SKIP = 59,
    CODE_SUBTYPE = 61,
    CODE_TEXT = 63,
};

static const enum code beat_codes[] = {
    [BEAT_NORMAL] = CODE_NORMAL,           [BEAT_SUPRAVENTRICULAR] = CODE_SUPRAVENTRICULAR,
    [BEAT_VENTRICULAR] = CODE_VENTRICULAR, [BEAT_FUSION] = CODE_FUSION,
    [BEAT_UNKNOWN] = CODE_UNKNOWN,
};

struct edge {
    int64_t time_us;
    enum episode_kind kind;
    bool begins;
};

struct annotator {
    FILE *stream;
    double rate_hz;
    int64_t frame; /* of the last annotation */
    bool within[EPISODE_KIND_COUNT];
};

static void put_word(const struct annotator *to, uint32_t word)
{
    putc((int)(word & 0xff), to->stream);
    putc((int)(word >> 8 & 0xff), to->stream);
}

static void put_code(const struct annotator *to, enum code code, uint32_t value)
{
    put_word(to, (uint32_t)code << VALUE_BITS | value);
}

static void annotate(struct annotator *to, int64_t time_us, enum code code)
{
    int64_t step = MAX(llround(us_to_s(time_us) * to->rate_hz) - to->frame, 0);
    to->frame += step;
    while (step > VALUE_MAX) {
        uint32_t skipped = (uint32_t)MIN(step, INT32_MAX);
        put_code(to, CODE_SKIP, 0);
        put_word(to, skipped >> 16);
        put_word(to, skipped);
        step -= skipped;
    }
    put_code(to, code, (uint32_t)step);
}

/* Belongs to the annotation before it. An odd length is padded by the terminator. */
static void put_text(const struct annotator *to, const char *text)
{
    size_t length = strlen(text);
    put_code(to, CODE_TEXT, (uint32_t)length);
    fwrite(text, 1, length + length % 2, to->stream);
}

static void put_edge(struct annotator *to, const struct edge *edge)
{
    to->within[edge->kind] = edge->begins;
    if (edge->kind == EPISODE_VF) {
        annotate(to, edge->time_us, edge->begins ? CODE_VF_ON : CODE_VF_OFF);
    } else if (edge->kind == EPISODE_UNREADABLE) {
        annotate(to, edge->time_us, CODE_QUALITY);
        if (edge->begins)
            put_code(to, CODE_SUBTYPE, ALL_UNREADABLE);
    } else if (edge->kind == EPISODE_AF || edge->kind == EPISODE_VT) {
        const char *underlying = to->within[EPISODE_AF] ? "(AFIB" : "(N";
        annotate(to, edge->time_us, CODE_RHYTHM);
        put_text(to, to->within[EPISODE_VT] ? "(VT" : underlying);
    } else {
        char text[NAME_SIZE];
        text_format(text, sizeof text, "%s %s", episode_kind_names[edge->kind],
                    edge->begins ? "begins" : "ends");
        annotate(to, edge->time_us, CODE_COMMENT);
        put_text(to, text);
    }
}

/* At one instant, what ends comes before what begins. */
static int compare_edges(const void *left, const void *right)
{
    const struct edge *a = left, *b = right;
    if (a->time_us != b->time_us)
        return a->time_us < b->time_us ? -1 : 1;
    return a->begins != b->begins ? a->begins - b->begins : (int)a->kind - (int)b->kind;
}

void wfdb_annotations_write(FILE *stream, double rate_hz, const struct beat *beats,
                            size_t beat_count, const struct episode *episodes, size_t episode_count)
{
    AUTO_FREE struct edge *edges = memory_new(2 * episode_count + 1, sizeof *edges);
    size_t edge_count = 0;
    for (const struct episode *episode = episodes; edge_count < 2 * episode_count; episode++) {
        edges[edge_count++] = (struct edge){episode->start_us, episode->kind, true};
        int64_t end_us = MAX(episode->end_us, episode->start_us + 1);
        edges[edge_count++] = (struct edge){end_us, episode->kind, false};
    }
    qsort(edges, edge_count, sizeof *edges, compare_edges);

    struct annotator to = {.stream = stream, .rate_hz = rate_hz};
    size_t next = 0;
    for (size_t i = 0; i < beat_count; i++) {
        /* An episode includes the beat that it ends on. */
        while (next < edge_count && edges[next].time_us < beats[i].time_us + edges[next].begins)
            put_edge(&to, &edges[next++]);
        annotate(&to, beats[i].time_us, beat_codes[beats[i].class]);
    }
    while (next < edge_count)
        put_edge(&to, &edges[next++]);
    put_code(&to, CODE_END, 0);
}
