#include "mbus/protocol/date.h"

#include "mbus/protocol/text.h"

#include <string.h>

/* The calendar is done here, in 64 bits, because time_t ends in 2038 on 32-bit
 * hosts and meters send dates beyond that. */

static int year_length(int year) {
  return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 366 : 365;
}

static int month_length(int year, int month) {
  static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  return lengths[month - 1] + (month == 2 && year_length(year) == 366);
}

static int64_t days_before(int year) {
  int64_t past = year - 1;
  return past * 365 + past / 4 - past / 100 + past / 400 - 719162;
}

static bool time_is_real(const mbus_date *date) {
  return date->hour < 24 && date->minute < 60 && date->second < 60;
}

static bool is_real(const mbus_date *date) {
  return date->month >= 1 && date->month <= 12 && date->day >= 1 &&
         date->day <= month_length(date->year, date->month) &&
         time_is_real(date);
}

int64_t mbus_date_seconds(const mbus_date *date) {
  int64_t days = days_before(date->year) + date->day - 1;
  for (int month = 1; month < date->month; month++)
    days += month_length(date->year, month);
  return ((days * 24 + date->hour) * 60 + date->minute) * 60 + date->second;
}

mbus_date mbus_date_from_seconds(int64_t seconds) {
  int rest =
      (int)((seconds % MBUS_DAY_SECONDS + MBUS_DAY_SECONDS) % MBUS_DAY_SECONDS);
  int64_t days = (seconds - rest) / MBUS_DAY_SECONDS;
  mbus_date date = {.year = (int)(1971 + days / 365),
                    .month = 1,
                    .hour = rest / 3600,
                    .minute = rest / 60 % 60,
                    .second = rest % 60};
  while (days_before(date.year) > days)
    date.year--;
  for (days -= days_before(date.year);
       days >= month_length(date.year, date.month); date.month++)
    days -= month_length(date.year, date.month);
  date.day = (int)days + 1;
  return date;
}

bool mbus_date_is_month_end(const mbus_date *date) {
  return date->day == month_length(date->year, date->month);
}

mbus_date mbus_date_moved(const mbus_date *date, mbus_spacing spacing,
                          int count) {
  mbus_date moved = mbus_date_from_seconds(mbus_date_seconds(date) +
                                           (int64_t)count * spacing.seconds);
  moved.summer = date->summer;
  if (!spacing.months)
    return moved;
  int months = date->year * 12 + date->month - 1 + count * spacing.months;
  int month = (months % 12 + 12) % 12;
  moved.year = (months - month) / 12;
  moved.month = month + 1;
  int length = month_length(moved.year, moved.month);
  if (mbus_date_is_month_end(date) || moved.day > length)
    moved.day = length;
  return moved;
}

static int field(uint64_t bits, unsigned shift, unsigned width) {
  return (int)(bits >> shift & ((1U << width) - 1));
}

/* Takes the fields as they are, with a year from 0 to 99. False if the meter
 * marks them invalid or means every year. */
static bool unpack(uint64_t bits, size_t size, mbus_date *date, int *century) {
  *date = (mbus_date){0};
  *century = 0;
  if (size == 6) {
    date->second = field(bits, 0, 6);
    date->summer = field(bits, 6, 1);
    bits >>= 8;
  } else if (size == 4) {
    *century = field(bits, 13, 2);
    date->summer = field(bits, 15, 1);
  } else if (size == 2) {
    bits <<= 16;
  } else {
    return false;
  }
  date->minute = field(bits, 0, 6);
  date->hour = field(bits, 8, 5);
  date->day = field(bits, 16, 5);
  date->month = field(bits, 24, 4);
  date->year = field(bits, 21, 3) | field(bits, 28, 4) << 3;
  return !field(bits, 7, 1) && date->year < 100;
}

/* Most meters leave the century at 0; then 00 to 80 mean 2000 to 2080. */
static int full_year(int year, int century) {
  return year + (century == 0 && year <= 80 ? 2000 : 1900 + 100 * century);
}

bool mbus_date_decode(uint64_t bits, size_t size, mbus_date *date) {
  int century;
  if (!unpack(bits, size, date, &century))
    return false;
  date->year = full_year(date->year, century);
  return is_real(date);
}

bool mbus_time_of_day_decode(uint64_t bits, uint32_t *seconds) {
  mbus_date time = {.second = field(bits, 0, 6),
                    .minute = field(bits, 8, 6),
                    .hour = field(bits, 16, 5)};
  *seconds = (uint32_t)((time.hour * 60 + time.minute) * 60 + time.second);
  return time_is_real(&time);
}

bool mbus_rule_decode(uint64_t bits, mbus_date *rule) {
  int century;
  if (!unpack(bits, 4, rule, &century) ||
      (rule->year && rule->month && rule->day))
    return false;
  if (rule->year)
    rule->year = full_year(rule->year, century);
  return rule->month <= 12 && time_is_real(rule);
}

bool mbus_rule_next(const mbus_date *rule, const mbus_date *after,
                    mbus_date *next) {
  int64_t limit = mbus_date_seconds(after);
  *next = *rule;
  int first_year = rule->year ? rule->year : after->year;
  int last_year = rule->year ? rule->year : after->year + 8; /* 29 February */
  for (next->year = first_year; next->year <= last_year; next->year++)
    for (next->month = 1; next->month <= 12; next->month++)
      for (next->day = 1; is_real(next); next->day++)
        if ((!rule->month || rule->month == next->month) &&
            (!rule->day || rule->day == next->day) &&
            mbus_date_seconds(next) > limit)
          return true;
  return false;
}

uint32_t mbus_date_encode(const mbus_date *date) {
  uint32_t year = (uint32_t)date->year % 100;
  return (uint32_t)date->minute | (uint32_t)date->hour << 8 |
         (uint32_t)date->summer << 15 | (uint32_t)date->day << 16 |
         (year & 7) << 21 | (uint32_t)date->month << 24 | (year >> 3) << 28;
}

bool mbus_date_parse(const char *text, mbus_date *date) {
  static const char shape[] = "0000-00-00T00:00:00";
  *date = (mbus_date){0};
  int *fields[] = {&date->year, &date->month,  &date->day,
                   &date->hour, &date->minute, &date->second};
  size_t length = strlen(text);
  if (length != 10 && length != 16 && length != 19)
    return false;
  for (size_t i = 0, current = 0; i < length; i++) {
    if (shape[i] == '0' && text[i] >= '0' && text[i] <= '9')
      *fields[current] = *fields[current] * 10 + text[i] - '0';
    else if (text[i] == shape[i] || (shape[i] == 'T' && text[i] == ' '))
      current++;
    else
      return false;
  }
  return date->year >= 2000 && date->year <= 2080 && is_real(date);
}

mbus_date_label mbus_date_show(const mbus_date *date) {
  mbus_date_label label;
  mbus_format(label.text, sizeof label.text, "%04d-%02d-%02dT%02d:%02d:%02d",
              date->year, date->month, date->day, date->hour, date->minute,
              date->second);
  return label;
}

mbus_date_label mbus_rule_show(const mbus_date *rule) {
  mbus_date_label label;
  mbus_format(label.text, sizeof label.text, "%s",
              !rule->day     ? "daily"
              : !rule->month ? "monthly"
                             : "yearly");
  if (rule->day)
    mbus_append(label.text, sizeof label.text, " on day %d", rule->day);
  if (rule->month)
    mbus_append(label.text, sizeof label.text, " in month %d", rule->month);
  if (rule->year)
    mbus_append(label.text, sizeof label.text, " of %d", rule->year);
  mbus_append(label.text, sizeof label.text, " at %02d:%02d", rule->hour,
              rule->minute);
  return label;
}
