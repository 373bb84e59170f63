/* The wire and the clock: all that the layers above need from the outside.
 * line/port.h is the real one; tests bring their own, on simulated time. One
 * thread uses a line at a time. */
#ifndef MBUS_LINE_LINE_H
#define MBUS_LINE_LINE_H

#include "mbus/protocol/receiver.h"
#include "mbus/protocol/text.h"

/* Microseconds on a clock that never steps. */
typedef int64_t mbus_time;

#define MBUS_MS INT64_C(1000)
#define MBUS_SECOND INT64_C(1000000)
#define MBUS_DAY (86400 * MBUS_SECOND)
#define MBUS_NEVER (INT64_MAX / 4)

static inline mbus_time mbus_sooner(mbus_time a, mbus_time b) {
  return a < b ? a : b;
}
static inline mbus_time mbus_later(mbus_time a, mbus_time b) {
  return a > b ? a : b;
}
static inline double mbus_seconds(mbus_time time) { return (double)time / 1e6; }

/* A character has a start bit, eight data bits, parity and a stop bit. */
enum { MBUS_BITS_WITH_PARITY = 11, MBUS_BITS_WITHOUT_PARITY = 10 };

static inline mbus_time mbus_wire_time(size_t bytes, unsigned baud) {
  return ((mbus_time)bytes * MBUS_BITS_WITH_PARITY * MBUS_SECOND + baud - 1) /
         baud;
}

typedef enum {
  MBUS_IO_OK,
  MBUS_IO_LOST, /* `error` says why; the caller closes the line */
  MBUS_IO_STOPPED,
} mbus_io;

/* The most characters that one `receive` is asked for. */
enum { MBUS_RECEIVE_MAX = 512 };

/* What wakes a meter behind an optical head: one byte over and over, at 8N1. */
typedef struct {
  bool is_wanted;
  uint8_t byte;
  unsigned count; /* 0 for MBUS_WAKE_UP_MS */
} mbus_wake_up;

enum { MBUS_WAKE_UP_COUNT_MAX = 2000 };

/* The optical interface of EN 1434-3 wakes up after 2.2 s of the pattern. */
enum { MBUS_WAKE_UP_MS = 2200 };

/* `bits` is the length of a character. */
static inline size_t mbus_wake_up_count(const mbus_wake_up *wake_up,
                                        unsigned baud, unsigned bits) {
  return wake_up->count ? wake_up->count : baud * MBUS_WAKE_UP_MS / 1000 / bits;
}

static inline mbus_time mbus_wake_up_time(const mbus_wake_up *wake_up,
                                          unsigned baud, unsigned bits) {
  return wake_up->is_wanted
             ? mbus_wire_time(mbus_wake_up_count(wake_up, baud, bits), baud) *
                   bits / MBUS_BITS_WITH_PARITY
             : 0;
}

typedef struct mbus_line mbus_line;
struct mbus_line {
  mbus_io (*open)(mbus_line *line);
  void (*close)(mbus_line *line);
  /* Returns before the bytes are on the wire. */
  mbus_io (*send)(mbus_line *line, unsigned baud, const uint8_t *bytes,
                  size_t count);
  /* Returns when the preamble is on the wire, and drops its echo. */
  mbus_io (*wake)(mbus_line *line, unsigned baud, const mbus_wake_up *wake_up);
  /* `count` is the room, and then what came: 0 once the deadline has passed. */
  mbus_io (*receive)(mbus_line *line, mbus_character *characters, size_t *count,
                     mbus_time deadline);
  mbus_io (*sleep)(mbus_line *line, mbus_time until);
  /* A sleep that another thread may end early. */
  mbus_io (*idle)(mbus_line *line, mbus_time until);
  mbus_time (*now)(mbus_line *line);
  /* The local wall clock less `now`, so that it changes only when that clock is
   * set, or changes to summer time. */
  mbus_time (*wall_offset)(mbus_line *line);
  int64_t (*wall)(mbus_line *line); /* Unix seconds; only ever published */

  bool is_gateway;
  /* `open` has failed because the gateway's name is still being looked up. */
  bool is_looking_up;
  /* The line sets `stopping` when it notices a stop, and then goes on working
   * for the `grace` that its user sets, counted from the stop. */
  bool stopping;
  mbus_time grace;
  char error[MBUS_MESSAGE_MAX];
  const char *warning; /* about a line that did open, or NULL */
};

#endif
