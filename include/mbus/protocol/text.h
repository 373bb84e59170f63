/* Bounded text, and the rules that keep a meter's or a user's text harmless. */
#ifndef MBUS_PROTOCOL_TEXT_H
#define MBUS_PROTOCOL_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MBUS_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MBUS_PRINTF(format_at, first_at)                                       \
  __attribute__((format(printf, format_at, first_at)))

/* Room for any message to a person. */
#define MBUS_MESSAGE_MAX 512

/* snprintf that never ends in half a UTF-8 character. False if it was cut. */
bool mbus_format(char *out, size_t size, const char *format, ...)
    MBUS_PRINTF(3, 4);

/* The same, after what `out` already holds. */
bool mbus_append(char *out, size_t size, const char *format, ...)
    MBUS_PRINTF(3, 4);

/* Appends bytes in upper-case hex, with `separator` between them. */
void mbus_append_hex(char *out, size_t size, const uint8_t *bytes, size_t count,
                     const char *separator);

/* True for valid UTF-8 without control characters. */
bool mbus_text_is_clean(const char *text);

/* A user's text for a message: unclean bytes as \xNN, long text shortened.
 * Returned by value, so `mbus_show(s).text` can be an argument. */
typedef struct {
  char text[160];
} mbus_shown;
mbus_shown mbus_show(const char *text);

/* A meter's ISO 8859-1 text as UTF-8, with control characters as \xNN and
 * without NUL padding. Meters normally send the last character first. */
void mbus_text_from_meter(char *out, size_t size, const uint8_t *bytes,
                          size_t count, bool last_first);

/* The characters to add, drop or change to turn one text into the other. Only
 * the first 255 of `b` count. */
size_t mbus_text_distance(const char *a, const char *b);

/* FNV-1a. Overlong series names end in it, so it must never change. */
#define MBUS_HASH_START 2166136261U
uint32_t mbus_hash(uint32_t so_far, const uint8_t *bytes, size_t count);
uint32_t mbus_text_hash(const char *text);

/* The value of a hex digit, or -1. */
int mbus_hex_digit(int character);

/* Reads exactly `digits` hex digits. */
bool mbus_parse_hex(const char *text, unsigned digits, uint32_t *value);

/* Reads a whole text as a decimal number from 0 to `most`. */
bool mbus_parse_decimal(const char *text, uint32_t most, uint32_t *value);

#endif
