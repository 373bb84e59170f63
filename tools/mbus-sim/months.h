/* What a meter's register showed at the start of this month and of earlier
 * ones. */
#ifndef MBUS_SIM_MONTHS_H
#define MBUS_SIM_MONTHS_H

#include "mbus/protocol/date.h"

enum { SIM_MONTHS = 15, SIM_MONTHS_OF_YEAR = 12 };

/* Starts as zero. */
typedef struct {
  int newest; /* the month, counted from January of the year 0 */
  /* By age in months. Negative before the meter existed. */
  int64_t readings[SIM_MONTHS];
} sim_months;

typedef struct {
  int64_t reading, per_hour;
  int64_t yearly;   /* what it counted in a past year */
  bool is_seasonal; /* most of that in winter */
} sim_register;

/* The first call makes up a past that leads to the present reading. Later calls
 * store each month that has begun since. */
void sim_months_advance(sim_months *months, const sim_register *present,
                        int64_t wall);

/* When the month of that age began, on the meter's clock. */
int64_t sim_months_start(const sim_months *months, int age);

/* The age of the latest such month; January is 1. */
int sim_months_age(const sim_months *months, int month_of_year);

#endif
