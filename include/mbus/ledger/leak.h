/* Tells from a water account's totals that the water has not stopped for a day.
 * Pure; docs/ledger.md has the rule. */
#ifndef MBUS_LEDGER_LEAK_H
#define MBUS_LEDGER_LEAK_H

#include "mbus/ledger/reading.h"

/* Starts as zero. */
typedef struct {
  mbus_instant read_at, rose_at;
  /* These three are since the last pause. */
  mbus_amount highest;
  mbus_instant flowed_for; /* without the gaps */
  uint32_t hours;          /* a bit for each hour of the day that had flow */
} mbus_leak_watch;

void mbus_leak_take(mbus_leak_watch *watch, mbus_instant time,
                    mbus_amount total);
bool mbus_is_leaking(const mbus_leak_watch *watch);

/* The text is empty while there is little to lose, so that a household's meter
 * is seldom written. Parsing any other text gives a new watch. */
void mbus_leak_format(const mbus_leak_watch *watch, char *out, size_t size);
mbus_leak_watch mbus_leak_parse(const char *text);

#endif
