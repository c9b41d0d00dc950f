#include "storage/codec.h"

#include <FLAC/stream_decoder.h>
#include <FLAC/stream_encoder.h>
#include <string.h>

#include "core/memory.h"
#include "storage/varint.h"

/* The difference of two int32_t takes at most five varint bytes. */
#define DELTA_MAX_BYTES 5
/* A rate that a frame's header can state by itself. The true rate is kept beside the block. */
#define FLAC_RATE_HZ 8000
#define FLAC_LEVEL 8
#define FLAC_FRAME_SAMPLES 4096
/* Less than a frame is nearly always a piece, kept for a minute: fixed predictors will do. */
#define FLAC_QUICK_LEVEL 2
/* Below this, FLAC's frame header outweighs what it saves. */
#define FLAC_LEAST_SAMPLES 64

static struct packed pack_delta(const int32_t *samples, size_t count)
{
    uint8_t *bytes = memory_new(1 + count * DELTA_MAX_BYTES, 1), *end = bytes;
    *end++ = CODEC_DELTA;
    for (size_t i = 0; i < count; i++)
        end = varint_put(end, (int64_t)samples[i] - (i ? samples[i - 1] : 0));
    return (struct packed){bytes, (size_t)(end - bytes)};
}

static bool unpack_delta(const uint8_t *bytes, const uint8_t *end, int32_t *samples, size_t count)
{
    int64_t sample = 0, step;
    for (size_t i = 0; i < count; i++) {
        if (!varint_get(&bytes, end, &step) || step < INT32_MIN - sample ||
            step > INT32_MAX - sample)
            return false;
        sample += step;
        samples[i] = (int32_t)sample;
    }
    return bytes == end;
}

static FLAC__StreamEncoderWriteStatus keep_frame(const FLAC__StreamEncoder *encoder,
                                                 const FLAC__byte *bytes, size_t size,
                                                 uint32_t samples, uint32_t frame, void *context)
{
    (void)encoder, (void)frame;
    struct packed *packed = context;
    if (samples > 0) { /* none marks metadata */
        packed->bytes = memory_resize(packed->bytes, packed->size + size, 1);
        memcpy(packed->bytes + packed->size, bytes, size);
        packed->size += size;
    }
    return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
}

/* The narrowest of the widths that a frame's header can state. */
static unsigned bits_needed(const int32_t *samples, size_t count)
{
    int32_t all = 0;
    for (size_t i = 0; i < count; i++)
        all |= samples[i] < 0 ? ~samples[i] : samples[i];
    return all < 1 << 11 ? 12 : all < 1 << 15 ? 16 : all < 1 << 23 ? 24 : 32;
}

static bool pack_flac(const int32_t *samples, size_t count, struct packed *packed)
{
    *packed = (struct packed){memory_new(1, 1), 1};
    packed->bytes[0] = CODEC_FLAC;
    FLAC__StreamEncoder *encoder = FLAC__stream_encoder_new();
    if (!encoder)
        return false;
    FLAC__stream_encoder_set_channels(encoder, 1);
    FLAC__stream_encoder_set_bits_per_sample(encoder, bits_needed(samples, count));
    FLAC__stream_encoder_set_sample_rate(encoder, FLAC_RATE_HZ);
    FLAC__stream_encoder_set_compression_level(
        encoder, count < FLAC_FRAME_SAMPLES ? FLAC_QUICK_LEVEL : FLAC_LEVEL);
    FLAC__stream_encoder_set_blocksize(encoder, (uint32_t)MIN(count, FLAC_FRAME_SAMPLES));
    bool done = FLAC__stream_encoder_init_stream(encoder, keep_frame, NULL, NULL, NULL, packed) ==
                    FLAC__STREAM_ENCODER_INIT_STATUS_OK &&
                FLAC__stream_encoder_process(encoder, &samples, (uint32_t)count) &&
                FLAC__stream_encoder_finish(encoder);
    FLAC__stream_encoder_delete(encoder);
    return done;
}

struct unpacking {
    const uint8_t *bytes, *end;
    int32_t *samples;
    size_t room;
    bool damaged;
};

static FLAC__StreamDecoderReadStatus give_bytes(const FLAC__StreamDecoder *decoder, FLAC__byte *to,
                                                size_t *size, void *context)
{
    (void)decoder;
    struct unpacking *job = context;
    *size = MIN(*size, (size_t)(job->end - job->bytes));
    memcpy(to, job->bytes, *size);
    job->bytes += *size;
    return *size ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                 : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

static FLAC__StreamDecoderWriteStatus take_samples(const FLAC__StreamDecoder *decoder,
                                                   const FLAC__Frame *frame,
                                                   const FLAC__int32 *const channels[],
                                                   void *context)
{
    (void)decoder;
    struct unpacking *job = context;
    size_t count = frame->header.blocksize;
    if (count > job->room)
        return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
    memcpy(job->samples, channels[0], count * sizeof *job->samples);
    job->samples += count;
    job->room -= count;
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static void note_damage(const FLAC__StreamDecoder *decoder, FLAC__StreamDecoderErrorStatus status,
                        void *context)
{
    (void)decoder, (void)status;
    ((struct unpacking *)context)->damaged = true;
}

static bool unpack_flac(struct unpacking job)
{
    FLAC__StreamDecoder *decoder = FLAC__stream_decoder_new();
    if (!decoder)
        return false;
    bool done = FLAC__stream_decoder_init_stream(decoder, give_bytes, NULL, NULL, NULL, NULL,
                                                 take_samples, NULL, note_damage,
                                                 &job) == FLAC__STREAM_DECODER_INIT_STATUS_OK &&
                FLAC__stream_decoder_process_until_end_of_stream(decoder);
    FLAC__stream_decoder_delete(decoder);
    return done && !job.damaged && job.room == 0;
}

bool codec_unpack(const uint8_t *bytes, size_t size, int32_t *samples, size_t count)
{
    if (size > 0 && bytes[0] == CODEC_FLAC)
        return unpack_flac((struct unpacking){bytes + 1, bytes + size, samples, count, false});
    return size > 0 && bytes[0] == CODEC_DELTA &&
           unpack_delta(bytes + 1, bytes + size, samples, count);
}

struct packed codec_pack(const int32_t *samples, size_t count, enum codec codec)
{
    struct packed delta = pack_delta(samples, count), flac;
    if (codec != CODEC_FLAC || count < FLAC_LEAST_SAMPLES)
        return delta;
    bool better = pack_flac(samples, count, &flac) && flac.size < delta.size;
    free(better ? delta.bytes : flac.bytes);
    return better ? flac : delta;
}
