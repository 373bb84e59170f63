#include "months.h"

#include <string.h>

enum { LONGEST_MONTH = 31, HOUR_SECONDS = 3600, PERCENT = 100 };

static int64_t consumption_in(const sim_register *present, int month) {
  static const int heating_percent[SIM_MONTHS_OF_YEAR] = {
      17, 15, 13, 8, 4, 2, 1, 1, 3, 8, 12, 16};
  if (!present->is_seasonal)
    return present->yearly / SIM_MONTHS_OF_YEAR;
  return present->yearly * heating_percent[month % SIM_MONTHS_OF_YEAR] /
         PERCENT;
}

static void make_up_past(sim_months *months, const sim_register *present,
                         int month, int day) {
  months->newest = month;
  months->readings[0] = present->reading - consumption_in(present, month) *
                                               (day - 1) / LONGEST_MONTH;
  for (int age = 1; age < SIM_MONTHS; age++)
    months->readings[age] =
        months->readings[age - 1] - consumption_in(present, month - age);
}

/* A meter is only brought up to date when it is asked, so the reading at the
 * month's start is worked out from its rate. */
static void store_next(sim_months *months, const sim_register *present,
                       int64_t wall) {
  int64_t *readings = months->readings;
  memmove(readings + 1, readings, (SIM_MONTHS - 1) * sizeof *readings);
  months->newest++;
  int64_t elapsed = wall - sim_months_start(months, 0);
  int64_t reading =
      present->reading - present->per_hour * elapsed / HOUR_SECONDS;
  if (reading > readings[0])
    readings[0] = reading;
}

void sim_months_advance(sim_months *months, const sim_register *present,
                        int64_t wall) {
  mbus_date today = mbus_date_from_seconds(wall);
  int month = today.year * SIM_MONTHS_OF_YEAR + today.month - 1;
  if (!months->newest)
    make_up_past(months, present, month, today.day);
  while (months->newest < month)
    store_next(months, present, wall);
}

int64_t sim_months_start(const sim_months *months, int age) {
  int month = months->newest - age;
  return mbus_date_seconds(&(mbus_date){.year = month / SIM_MONTHS_OF_YEAR,
                                        .month = month % SIM_MONTHS_OF_YEAR + 1,
                                        .day = 1});
}

int sim_months_age(const sim_months *months, int month_of_year) {
  return (months->newest - (month_of_year - 1)) % SIM_MONTHS_OF_YEAR;
}
