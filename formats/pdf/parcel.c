#include "formats/pdf/parcel.h"

#include <string.h>

#include "core/memory.h"

/* One walk serves both directions, so that they cannot differ. */
struct passage {
    FILE *file;
    bool reading, failed;
};

struct label {
    char version[NAME_SIZE];
    size_t event_size, followup_size;
};

/* Returns the items: those given, or those read. */
static void *pass(struct passage *passage, void *items, size_t count, size_t size)
{
    if (passage->reading)
        items = memory_new(count + 1, size);
    if (count && (passage->reading ? fread(items, size, count, passage->file)
                                   : fwrite(items, size, count, passage->file)) != count)
        passage->failed = true;
    return items;
}
#define PASS(passage, items, count) ((items) = pass(passage, items, count, sizeof *(items)))

static void pass_strip(struct passage *passage, struct strip *strip)
{
    PASS(passage, strip->beats, strip->beat_count);
    PASS(passage, strip->markers, strip->marker_count);
    for (size_t t = 0; t < strip->trace_count; t++) {
        struct trace *trace = &strip->traces[t];
        PASS(passage, trace->gaps, trace->gap_count);
        PASS(passage, trace->pieces, trace->piece_count);
        for (size_t p = 0; p < trace->piece_count; p++)
            PASS(passage, trace->pieces[p].mv, trace->pieces[p].count);
    }
}

static bool pass_report(struct passage passage, struct parcel *parcel, bool is_event)
{
    if (is_event) {
        PASS(&passage, parcel->event, 1);
        pass_strip(&passage, &parcel->event->strip);
    } else {
        PASS(&passage, parcel->followup, 1);
        for (size_t i = 0; i < parcel->followup->strip_count; i++)
            pass_strip(&passage, &parcel->followup->strips[i]);
    }
    return !passage.failed;
}

static const struct label own_label = {PACEGATE_VERSION, sizeof(struct event_report),
                                       sizeof(struct followup_report)};

bool parcel_write(FILE *file, struct parcel parcel)
{
    bool is_event = !parcel.followup;
    return fwrite(&own_label, sizeof own_label, 1, file) == 1 && fputc(is_event, file) != EOF &&
           pass_report((struct passage){.file = file}, &parcel, is_event) && fflush(file) == 0;
}

bool parcel_read(FILE *file, struct parcel *parcel)
{
    struct label label;
    *parcel = (struct parcel){0};
    return fread(&label, sizeof label, 1, file) == 1 &&
           memcmp(&label, &own_label, sizeof label) == 0 &&
           pass_report((struct passage){.file = file, .reading = true}, parcel, fgetc(file));
}
