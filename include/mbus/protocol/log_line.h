/* Finds the runs of bytes in a line of any log: numbers in a given notation, or
 * a Python bytes literal. Words, brackets, dates, times and counts end a run,
 * and are no part of it. */
#ifndef MBUS_PROTOCOL_LOG_LINE_H
#define MBUS_PROTOCOL_LOG_LINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MBUS_LOG_LINE_MAX = 8192, MBUS_NO_FRAME = MBUS_LOG_LINE_MAX };

typedef enum {
  MBUS_HEX_PAIRS,    /* 08 85, 0885, 0x8 */
  MBUS_HEX_UNPADDED, /* 8 85, or 8 ffffff85 from signed bytes */
  MBUS_DECIMAL,      /* 8 133, or 8 -123 */
} mbus_notation;

typedef struct {
  uint8_t bytes[MBUS_LOG_LINE_MAX];
  uint16_t columns[MBUS_LOG_LINE_MAX]; /* where each byte's word begins */
  size_t count;
  size_t begins_at; /* in the line */
  int half;         /* the digit of a byte that the line's end cuts, or -1 */
  size_t unpadded;  /* bytes that are no pair of hex digits */
  bool has_padding; /* a leading zero, or several bytes in a word */
} mbus_byte_run;

/* `line` ends with a NUL. Moves `*at` past the next run; false if there is
 * none. */
bool mbus_next_run(const char *line, size_t *at, mbus_notation notation,
                   mbus_byte_run *run);

/* A hash of its words, which is the same for lines that differ in their
 * numbers. */
uint32_t mbus_line_wording(const char *line);

bool mbus_line_has_date(const char *line);

/* Where its first frame begins, whole or damaged, or MBUS_NO_FRAME. */
size_t mbus_run_frame_start(const mbus_byte_run *run);

/* With a long frame's sound header, or a sound short frame. */
bool mbus_begins_as_frame(const uint8_t *bytes, size_t count);

bool mbus_run_has_wrong_start(const mbus_byte_run *run);
bool mbus_run_is_wireless(const mbus_byte_run *run);

#endif
