/* Short ways to write an account's readings, for the tests of edits. */
#ifndef TESTS_LEDGER_EDIT_READINGS_H
#define TESTS_LEDGER_EDIT_READINGS_H

#include "support/test.h"

#include "mbus/ledger/figure.h"

#define MARCH_1 INT64_C(1772323200000) /* 2026, in UTC */
#define DAY(days) (MARCH_1 + (mbus_instant)((days)*MBUS_INSTANT_DAY))
#define M3(value) mbus_amount_rounded((value)*1e6)
enum { OLD = 0x06000378, NEW = 0x06000399 };

static inline mbus_ledger_reading *put_read(mbus_reading_list *list, double day,
                                            double value, uint32_t id) {
  return mbus_readings_put(
      list, &(mbus_ledger_reading){DAY(day), M3(value), .ratio = 1, .id = id});
}

static inline mbus_figure figure_between(const mbus_reading_list *list,
                                         double from, double to) {
  return mbus_figure_of(
      list, &(mbus_period){DAY(from), DAY(to), .now = DAY(1000)}, NULL, NULL);
}

#endif
