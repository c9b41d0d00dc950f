/* Bounded strings, and strict parsing of the numbers and names that users type. */
#pragma once

#include <stdarg.h>

#include "core/base.h"

/* Room for the name of a gateway, device, channel or token, with its terminator. */
#define NAME_SIZE 64
#define NAME_RULE "1 to 63 letters, digits, '-', '_' or '.', starting with a letter or digit"

/* These cut what does not fit, never in the middle of a UTF-8 character, and always terminate. */
void text_copy(char *to, size_t size, const char *from);
void text_format(char *to, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
void text_vformat(char *to, size_t size, const char *format, va_list arguments) PRINTF_LIKE(3, 0);
void text_append(char *to, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);

/* A host as it stands before a port: an IPv6 address in brackets. */
void text_copy_host(char *to, size_t size, const char *host);

/* Turns control characters and bytes that are not UTF-8 into '?'. */
void text_make_printable(char *text);

/* True when it follows NAME_RULE, and so is safe in a URL path, an MQTT topic and a file name. */
bool text_is_name(const char *text);

/* True when the whole text is one decimal number. */
bool text_to_integer(const char *text, int64_t *value) MUST_USE;
bool text_to_number(const char *text, double *value) MUST_USE;

/* The index of `text` in `names`, whose NULL entries are passed over, or -1. */
int text_index(const char *text, const char *const *names, size_t count);

/* Whether it is one of the words, in any letter case. */
bool text_is_among(const char *text, const char *const *words, size_t count);
