/* Allocation that cannot fail. Every caller's size has a stated limit, so running out means that
 * the machine is lost: the process aborts, and its supervisor starts it again. */
#pragma once

#include <stdlib.h>

#include "core/base.h"

/* `count` zeroed items. */
void *memory_new(size_t count, size_t size) MUST_USE __attribute__((returns_nonnull));
void *memory_resize(void *items, size_t count, size_t size) MUST_USE
    __attribute__((returns_nonnull));
void *memory_copy(const void *bytes, size_t size) MUST_USE __attribute__((returns_nonnull));

static inline void memory_free_at(void *pointer_to_pointer)
{
    free(*(void **)pointer_to_pointer);
}
#define AUTO_FREE CLEANUP(memory_free_at)
