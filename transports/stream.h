/* What a transport tells the owner of a byte stream. Calls come from the event loop. */
#pragma once

#include "core/base.h"

struct stream_sink {
    void *context;
    void (*connected)(void *context);
    void (*received)(void *context, const uint8_t *bytes, size_t count);
    /* After a connection is lost, and after each attempt that fails, with the cause in words. */
    void (*disconnected)(void *context, const char *cause);
};
