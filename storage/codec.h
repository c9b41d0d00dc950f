/* Lossless packing of one channel's samples. The first byte of the result names its codec. */
#pragma once

#include "core/base.h"

enum codec {
    CODEC_DELTA = 1, /* differences as varints: for a few samples */
    CODEC_FLAC = 2,  /* FLAC frames without the stream's header */
};

struct packed {
    uint8_t *bytes; /* the caller frees them */
    size_t size;
};

/* Asking for CODEC_FLAC gives CODEC_DELTA where that is smaller. */
struct packed codec_pack(const int32_t *samples, size_t count, enum codec codec);

/* False unless the bytes hold exactly `count` samples. */
bool codec_unpack(const uint8_t *bytes, size_t size, int32_t *samples, size_t count) MUST_USE;
