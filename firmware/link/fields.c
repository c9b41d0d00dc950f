#include "firmware/link/fields.h"

#define MORE 0x80
#define DIGIT_BITS 7
#define DIGIT_MASK 0x7f

void field_put_byte(struct field_writer *writer, uint8_t byte)
{
    if (writer->length < writer->size)
        writer->bytes[writer->length++] = byte;
    else
        writer->failed = true;
}

void field_put_bytes(struct field_writer *writer, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        field_put_byte(writer, bytes[i]);
}

void field_put_number(struct field_writer *writer, uint64_t number)
{
    for (; number >= MORE; number >>= DIGIT_BITS)
        field_put_byte(writer, (uint8_t)(number | MORE));
    field_put_byte(writer, (uint8_t)number);
}

void field_put_text(struct field_writer *writer, const char *text)
{
    uint8_t length = 0;
    while (length < UINT8_MAX && text[length])
        length++;
    field_put_byte(writer, length);
    field_put_bytes(writer, (const uint8_t *)text, length);
}

static struct field_reader take(struct field_reader *reader, size_t count)
{
    struct field_reader taken = {reader->bytes, 0, reader->failed || count > reader->left};
    reader->failed = taken.failed;
    if (!taken.failed) {
        taken.left = count;
        reader->bytes += count;
        reader->left -= count;
    }
    return taken;
}

uint8_t field_byte(struct field_reader *reader)
{
    struct field_reader taken = take(reader, 1);
    return taken.failed ? 0 : taken.bytes[0];
}

uint64_t field_number(struct field_reader *reader, uint64_t most)
{
    const uint8_t *digits = reader->bytes;
    size_t count = 1;
    while (field_byte(reader) & MORE)
        count++;
    reader->failed |= count > FIELD_NUMBER_MAX;
    uint64_t number = 0;
    /* From the top, since a small machine has no 64-bit shift by a variable. */
    while (!reader->failed && count-- > 0) {
        reader->failed = number > UINT64_MAX >> DIGIT_BITS;
        number = number << DIGIT_BITS | (digits[count] & DIGIT_MASK);
    }
    reader->failed |= number > most;
    return reader->failed ? 0 : number;
}

struct field_reader field_block(struct field_reader *reader)
{
    return take(reader, field_byte(reader));
}

void field_text(struct field_reader *reader, char *text, size_t size)
{
    struct field_reader block = field_block(reader);
    reader->failed |= block.left >= size;
    for (size_t i = 0; !reader->failed && i < block.left; i++) {
        text[i] = (char)block.bytes[i];
        reader->failed = block.bytes[i] < ' ' || block.bytes[i] > '~';
    }
    text[reader->failed ? 0 : block.left] = '\0';
}
