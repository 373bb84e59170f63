#include "usage.h"

#include "clock.h"

#include <time.h>

enum { PERCENT = 100, PERCENT_IN_2025 = 108, LEAST_NOISE = 75, NOISES = 51 };

const usage_shape home_power = {
    {120, 115, 105, 100, 90, 85, 80, 80, 90, 100, 110, 125},
    {115, 95, 90, 100, 92, 98, 110},
    {4,  3,  3, 3, 3, 4,  8,  12, 9,  7,  7,  9,
     12, 10, 7, 7, 9, 14, 19, 20, 17, 14, 10, 6}};

/* Water stands still at night, or the ledger would find a leak. */
const usage_shape home_water = {
    {95, 95, 100, 100, 105, 115, 120, 115, 100, 100, 95, 95},
    {120, 95, 85, 100, 90, 95, 115},
    {1, 0, 0, 0, 0, 0, 9,  20, 12, 6, 5, 6,
     9, 7, 4, 4, 5, 8, 12, 14, 11, 9, 6, 3}};

const usage_shape business = {
    {110, 110, 105, 100, 95, 95, 90, 70, 100, 105, 110, 95},
    {25, 100, 110, 105, 115, 90, 40},
    {2,  2,  2,  2,  2,  2, 5, 14, 19, 20, 20, 19,
     12, 18, 20, 19, 15, 8, 4, 3,  2,  2,  2,  2}};

const usage_shape sunshine = {
    {25, 45, 85, 130, 155, 165, 165, 145, 105, 65, 30, 20},
    {120, 60, 95, 130, 45, 110, 140},
    {0,  0,  0,  0,  0,  0, 0, 0, 3, 8, 13, 17,
     19, 20, 19, 16, 12, 7, 2, 0, 0, 0, 0,  0}};

const usage_shape heating = {
    {200, 180, 150, 95, 45, 20, 15, 15, 35, 95, 150, 190},
    {105, 110, 100, 90, 95, 98, 102},
    {5, 5, 5, 5, 6,  12, 18, 17, 14, 12, 10, 9,
     8, 8, 8, 9, 11, 13, 15, 15, 14, 11, 7,  5}};

const usage_shape cooling = {
    {10, 10, 25, 60, 120, 210, 270, 250, 140, 50, 15, 10},
    {30, 100, 110, 120, 95, 105, 40},
    {1,  1,  1,  1,  1,  1,  1, 2, 5, 8, 12, 15,
     18, 20, 20, 19, 16, 11, 6, 3, 2, 1, 1,  1}};

static int64_t amount_on(const usage_plan *plan, const struct tm *day) {
  int64_t amount = plan->daily * plan->shape->season[day->tm_mon] *
                   plan->shape->weekday[day->tm_wday] *
                   (day->tm_year + 1900 == 2025 ? PERCENT_IN_2025 : PERCENT) /
                   PERCENT / PERCENT / PERCENT;
  return amount - amount % plan->step;
}

static int64_t next_noise(usage *of) {
  of->seed = of->seed * 1664525U + 1013904223U;
  return LEAST_NOISE + (of->seed >> 16) % NOISES;
}

static void begin_next_day(usage *of) {
  const int *hours = of->plan.shape->hours;
  struct tm day;
  of->day_start = of->day_end;
  localtime_r(&(time_t){(time_t)of->day_start}, &day);
  of->before_day += of->in_day;
  of->in_day = amount_on(&of->plan, &day);
  for (int quarter = 0; quarter < QUARTERS_A_DAY; quarter++) {
    int hour = quarter / 4, part = quarter % 4;
    int weight = hours[hour] * (4 - part) + hours[(hour + 1) % 24] * part;
    of->weight_before[quarter + 1] =
        of->weight_before[quarter] + weight * next_noise(of);
  }
  day.tm_mday++;
  day.tm_isdst = -1;
  of->day_end = mktime(&day);
}

usage usage_of(usage_plan plan, uint32_t seed) {
  return (usage){plan, seed, .day_end = local_time("2025-01-01 00:00")};
}

/* On a day of 23 or 25 hours, the quarters are shorter or longer. */
usage_state usage_at(usage *of, int64_t time) {
  if (!of->plan.shape)
    return (usage_state){0};
  while (time >= of->day_end)
    begin_next_day(of);
  int64_t length = of->day_end - of->day_start;
  int64_t place = (time - time % MINUTE - of->day_start) * QUARTERS_A_DAY;
  const int64_t *before = &of->weight_before[place / length];
  int64_t weight = before[1] - before[0];
  int64_t whole = of->weight_before[QUARTERS_A_DAY] * length;
  int64_t passed = before[0] * length + weight * (place % length);
  return (usage_state){of->before_day + of->in_day * passed / whole,
                       of->in_day * weight * QUARTERS_A_DAY * HOUR / whole};
}
