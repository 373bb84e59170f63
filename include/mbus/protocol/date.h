/* A meter's dates (types F, G, I and J), and calendar arithmetic. A date is the
 * meter's wall time: which instant it means is for meters/zone.h. */
#ifndef MBUS_PROTOCOL_DATE_H
#define MBUS_PROTOCOL_DATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MBUS_DAY_SECONDS = 86400 };

typedef struct {
  int year, month, day; /* in a rule, 0 means "every" */
  int hour, minute, second;
  bool summer; /* the meter flags summer time */
} mbus_date;

typedef struct {
  char text[48];
} mbus_date_label;

/* `bits` is the record's data as a number, and `size` its length: 2 for type G,
 * 4 for F, 6 for I. False if that is no single, real date. */
bool mbus_date_decode(uint64_t bits, size_t size, mbus_date *date);

/* Type J, as seconds after midnight. */
bool mbus_time_of_day_decode(uint64_t bits, uint32_t *seconds);

/* Type F in which a zero year, month or day is a wildcard. */
bool mbus_rule_decode(uint64_t bits, mbus_date *rule);

/* The rule's first occurrence after `after`. False if it has none. */
bool mbus_rule_next(const mbus_date *rule, const mbus_date *after,
                    mbus_date *next);

/* Type F, of a date or a rule. Its upper 16 bits are type G. */
uint32_t mbus_date_encode(const mbus_date *date);

/* "2026-12-20", optionally with "T09:30" or "T09:30:00"; years 2000 to 2080. */
bool mbus_date_parse(const char *text, mbus_date *date);

/* Seconds since 1970 as if the date were UTC, and back. */
int64_t mbus_date_seconds(const mbus_date *date);
mbus_date mbus_date_from_seconds(int64_t seconds);

/* The time between two stored values: one of these is 0. */
typedef struct {
  int seconds, months;
} mbus_spacing;

bool mbus_date_is_month_end(const mbus_date *date);

/* So many spacings later, or earlier if negative. In steps of months, a month's
 * end stays at the end. */
mbus_date mbus_date_moved(const mbus_date *date, mbus_spacing spacing,
                          int count);

/* "2026-12-20T09:30:00" */
mbus_date_label mbus_date_show(const mbus_date *date);

/* "monthly on day 1 at 00:00" */
mbus_date_label mbus_rule_show(const mbus_date *rule);

#endif
