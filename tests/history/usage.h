/* What is consumed, and when. An amount is in Wh, or in tenths of a litre.
 *
 * A day's amount is daily * season * weekday * year, each in percent, rounded
 * down to whole steps. The shape spreads that amount over the day. An amount
 * rises once a minute, so all the reads of one round see the same moment. */
#ifndef TESTS_HISTORY_USAGE_H
#define TESTS_HISTORY_USAGE_H

#include <stdint.h>

enum { KWH = 1000, LITRE = 10, QUARTERS_A_DAY = 96 };

typedef struct {
  int season[12]; /* from January */
  int weekday[7]; /* from Sunday */
  int hours[24];  /* weights */
} usage_shape;

extern const usage_shape home_power, home_water, business, sunshine, heating,
    cooling;

typedef struct {
  const usage_shape *shape; /* NULL for no usage at all */
  int64_t daily, step;
} usage_plan;

typedef struct {
  usage_plan plan;
  uint32_t seed;
  int64_t day_start, day_end; /* Unix seconds */
  int64_t before_day, in_day;
  int64_t weight_before[QUARTERS_A_DAY + 1];
} usage;

typedef struct {
  int64_t amount, per_hour;
} usage_state;

/* The amount counts from the start of 2025. */
usage usage_of(usage_plan plan, uint32_t seed);

/* `time` never falls from one call to the next. */
usage_state usage_at(usage *of, int64_t time);

#endif
