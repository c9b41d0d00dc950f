/* What compiled C needs where there is no C library. */
#pragma once

#include <stddef.h>

/* Gives static variables their first values, from the symbols that every linker script defines. */
void runtime_start(void);

void *memcpy(void *restrict to, const void *restrict from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
