#include "formats/wfdb/flac.h"

#include <FLAC/stream_decoder.h>

#include "core/memory.h"
#include "core/signal.h"

struct wfdb_flac {
    FLAC__StreamDecoder *decoder;
    FILE *stream;
    size_t channel_count;
    unsigned bits;
    bool described, damaged;
    int64_t length;
    int32_t *block;
    size_t block_count;
};

unsigned wfdb_flac_bits(int32_t format)
{
    return format == 508 || format == 516 || format == 524 ? (unsigned)format - 500 : 0;
}

static FLAC__StreamDecoderReadStatus on_read(const FLAC__StreamDecoder *decoder, FLAC__byte *bytes,
                                             size_t *size, void *context)
{
    (void)decoder;
    *size = fread(bytes, 1, *size, ((struct wfdb_flac *)context)->stream);
    return *size ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                 : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

static FLAC__StreamDecoderWriteStatus on_block(const FLAC__StreamDecoder *decoder,
                                               const FLAC__Frame *frame,
                                               const FLAC__int32 *const *channels, void *context)
{
    (void)decoder;
    struct wfdb_flac *flac = context;
    flac->damaged |= frame->header.channels != flac->channel_count ||
                     frame->header.bits_per_sample != flac->bits;
    if (flac->damaged)
        return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
    int32_t invalid = -(INT32_C(1) << (flac->bits - 1));
    flac->block_count = frame->header.blocksize * flac->channel_count;
    flac->block = memory_resize(flac->block, flac->block_count, sizeof *flac->block);
    for (size_t i = 0; i < flac->block_count; i++) {
        int32_t sample = channels[i % flac->channel_count][i / flac->channel_count];
        flac->block[i] = sample == invalid ? SAMPLE_MISSING : sample;
    }
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static void on_metadata(const FLAC__StreamDecoder *decoder, const FLAC__StreamMetadata *metadata,
                        void *context)
{
    (void)decoder;
    struct wfdb_flac *flac = context;
    const FLAC__StreamMetadata_StreamInfo *info = &metadata->data.stream_info;
    flac->described = info->channels == flac->channel_count && info->bits_per_sample == flac->bits;
    flac->length = (int64_t)info->total_samples;
}

/* libFLAC would go on, with silence in place of what it lost. */
static void on_damage(const FLAC__StreamDecoder *decoder, FLAC__StreamDecoderErrorStatus status,
                      void *context)
{
    (void)decoder;
    (void)status;
    ((struct wfdb_flac *)context)->damaged = true;
}

struct wfdb_flac *wfdb_flac_open(FILE *stream, size_t channel_count, unsigned bits, int64_t *length,
                                 struct error *error)
{
    struct wfdb_flac *flac = memory_new(1, sizeof *flac);
    *flac = (struct wfdb_flac){FLAC__stream_decoder_new(), stream, channel_count, .bits = bits};
    if (flac->decoder &&
        FLAC__stream_decoder_init_stream(flac->decoder, on_read, NULL, NULL, NULL, NULL, on_block,
                                         on_metadata, on_damage,
                                         flac) == FLAC__STREAM_DECODER_INIT_STATUS_OK &&
        FLAC__stream_decoder_process_until_end_of_metadata(flac->decoder) && flac->described) {
        *length = flac->length;
        return flac;
    }
    error_format(error, "it is truncated, or not FLAC with the header's %zu signals of %u bits",
                 channel_count, bits);
    wfdb_flac_close(flac);
    return NULL;
}

void wfdb_flac_close(struct wfdb_flac *flac)
{
    if (!flac)
        return;
    if (flac->decoder)
        FLAC__stream_decoder_delete(flac->decoder);
    free(flac->block);
    free(flac);
}

const int32_t *wfdb_flac_block(struct wfdb_flac *flac, size_t *count, struct error *error)
{
    flac->block_count = 0;
    bool going = true;
    while (going && flac->block_count == 0 && !flac->damaged)
        going = FLAC__stream_decoder_process_single(flac->decoder) &&
                FLAC__stream_decoder_get_state(flac->decoder) != FLAC__STREAM_DECODER_END_OF_STREAM;
    *count = flac->block_count;
    if (*count > 0 && !flac->damaged)
        return flac->block;
    error_format(error, "it is truncated%s", flac->damaged ? " or damaged" : "");
    return NULL;
}
