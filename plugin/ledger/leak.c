#include "mbus/ledger/leak.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>

#define PAUSE (2 * MBUS_INSTANT_HOUR)
/* Readings that are further apart have a gap between them. A read may be late.
 */
#define LONGEST_INTERVAL (PAUSE + 5 * MBUS_INSTANT_MINUTE)
/* A longer gap may hide a night, so its hours must be seen on another day. */
#define LONGEST_SHORT_GAP (4 * MBUS_INSTANT_HOUR)
#define WORTH_KEEPING MBUS_INSTANT_HOUR

enum { HOURS_A_DAY = 24, ALL_HOURS = (1 << HOURS_A_DAY) - 1 };
enum { READ_AT, ROSE_AT, HIGHEST, FLOWED_FOR, HOURS, FIELD_COUNT };

static uint32_t hours_between(mbus_instant from, mbus_instant to) {
  uint32_t hours = 0;
  for (int64_t hour = from / MBUS_INSTANT_HOUR; hour <= to / MBUS_INSTANT_HOUR;
       hour++)
    hours |= 1U << (hour % HOURS_A_DAY);
  return hours;
}

void mbus_leak_take(mbus_leak_watch *watch, mbus_instant time,
                    mbus_amount total) {
  mbus_instant apart = time - watch->read_at;
  bool has_risen = total > watch->highest;
  if (!watch->read_at || (!has_risen && time - watch->rose_at >= PAUSE)) {
    *watch = (mbus_leak_watch){time, .highest = total};
    return;
  }
  watch->read_at = time;
  if (!has_risen)
    return;
  if (watch->rose_at && apart > 0 && time > watch->rose_at) {
    if (apart <= LONGEST_INTERVAL)
      watch->flowed_for += time - watch->rose_at;
    if (apart <= LONGEST_SHORT_GAP)
      watch->hours |= hours_between(watch->rose_at, time);
  }
  watch->rose_at = time;
  watch->highest = total;
}

bool mbus_is_leaking(const mbus_leak_watch *watch) {
  return watch->flowed_for >= MBUS_INSTANT_DAY && watch->hours == ALL_HOURS;
}

void mbus_leak_format(const mbus_leak_watch *watch, char *out, size_t size) {
  *out = '\0';
  if (watch->flowed_for >= WORTH_KEEPING)
    mbus_format(out, size, "%lld %lld %lld %lld %u", (long long)watch->read_at,
                (long long)watch->rose_at, (long long)watch->highest,
                (long long)watch->flowed_for, (unsigned)watch->hours);
}

mbus_leak_watch mbus_leak_parse(const char *text) {
  int64_t fields[FIELD_COUNT];
  for (size_t i = 0; i < FIELD_COUNT; i++) {
    char *end;
    fields[i] = strtoll(text, &end, 10);
    if (end == text || fields[i] < 0 || fields[i] > MBUS_AMOUNT_MAX)
      return (mbus_leak_watch){0};
    text = end;
  }
  if (fields[READ_AT] - fields[ROSE_AT] > PAUSE)
    return (mbus_leak_watch){0};
  return (mbus_leak_watch){fields[READ_AT], fields[ROSE_AT], fields[HIGHEST],
                           fields[FLOWED_FOR],
                           (uint32_t)(fields[HOURS] & ALL_HOURS)};
}
