/* An excerpt as a table (RFC 4180). It holds no free text, and a channel's name starts with a
 * letter or digit, so no cell can be a spreadsheet's formula. */
#include "core/memory.h"
#include "formats/export/signal_files.h"

#define ROWS_PER_PART 1024

struct csv {
    const struct excerpt *excerpt;
    int64_t frame;
    int32_t samples[CHANNELS_MAX][ROWS_PER_PART];
};

static void put_row(const struct csv *csv, size_t row, FILE *to)
{
    const struct excerpt *excerpt = csv->excerpt;
    int64_t frame = csv->frame + (int64_t)row;
    fprintf(to, "%s,%.6f", timestamp_format(excerpt_time_us(excerpt, frame)).text,
            (double)frame / excerpt->layout.rate_hz);
    for (size_t i = 0; i < excerpt->layout.channel_count; i++) {
        const struct channel *channel = &excerpt->layout.channels[i];
        int32_t sample = csv->samples[i][row];
        fputc(',', to);
        if (sample != SAMPLE_MISSING)
            fprintf(to, "%.12g", ((double)sample - channel->baseline) * channel->uv_per_count);
    }
    fputs("\r\n", to);
}

static bool write_part(void *state, FILE *to)
{
    struct csv *csv = state;
    const struct excerpt *excerpt = csv->excerpt;
    if (csv->frame == 0) {
        fputs("time,elapsed_s", to);
        for (size_t i = 0; i < excerpt->layout.channel_count; i++)
            fprintf(to, ",%s (uV)", excerpt->layout.channels[i].name);
        fputs("\r\n", to);
    }
    size_t count = (size_t)MIN(ROWS_PER_PART, excerpt->frame_count - csv->frame);
    for (size_t i = 0; i < excerpt->layout.channel_count; i++)
        excerpt->read(excerpt->context, i, csv->frame, count, csv->samples[i]);
    for (size_t row = 0; row < count; row++)
        put_row(csv, row, to);
    csv->frame += (int64_t)count;
    return csv->frame < excerpt->frame_count;
}

struct file_source csv_source(const struct excerpt *excerpt)
{
    struct csv *csv = memory_new(1, sizeof *csv);
    csv->excerpt = excerpt;
    return (struct file_source){csv, write_part};
}
