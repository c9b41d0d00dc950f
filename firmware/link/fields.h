/* Writes and reads the fields of a message. Going past the end does no harm and sets `failed`,
 * so one check after the last field will do. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The most bytes that a number takes. */
#define FIELD_NUMBER_MAX 10

struct field_writer {
    uint8_t *bytes;
    size_t size, length;
    bool failed;
};

struct field_reader {
    const uint8_t *bytes;
    size_t left;
    bool failed;
};

void field_put_byte(struct field_writer *writer, uint8_t byte);
void field_put_bytes(struct field_writer *writer, const uint8_t *bytes, size_t count);
/* Unsigned LEB128. */
void field_put_number(struct field_writer *writer, uint64_t number);
/* A byte for the length, then the characters. */
void field_put_text(struct field_writer *writer, const char *text);

/* These give 0, or nothing, on failure. */
uint8_t field_byte(struct field_reader *reader);
/* Fails above `most`. */
uint64_t field_number(struct field_reader *reader, uint64_t most);
/* A byte for the length, then that many bytes. */
struct field_reader field_block(struct field_reader *reader);
/* Fails unless it is printable ASCII, and fits with its terminator. */
void field_text(struct field_reader *reader, char *text, size_t size);

/* 0, -1, 1, -2 ... become 0, 1, 2, 3 ... */
static inline uint32_t field_fold(int32_t number)
{
    return number < 0 ? ~((uint32_t)number << 1) : (uint32_t)number << 1;
}

static inline int32_t field_unfold(uint32_t folded)
{
    return folded & 1 ? -(int32_t)(folded >> 1) - 1 : (int32_t)(folded >> 1);
}
