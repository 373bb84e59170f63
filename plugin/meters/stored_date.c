#include "mbus/meters/stored_date.h"

#include <string.h>

enum { MINUTE = 60, HOUR = 3600, TYPE_G_SIZE = 2, YEAR_ZERO = 2000 };

static bool is_within_an_hour(int64_t a, int64_t b) {
  return a - b <= HOUR && b - a <= HOUR;
}

/* A clock in the host's zone may keep summer time or not, whatever it flags. */
static bool is_clock_right(mbus_date clock, mbus_moment moment) {
  if (is_within_an_hour(mbus_zone_to_unix(moment.zone, &clock), moment.now))
    return true;
  clock.summer = false;
  int64_t as_local = mbus_date_seconds(&clock) - mbus_host_offset(moment.now);
  int64_t as_standard =
      mbus_zone_to_unix((mbus_zone){MBUS_ZONE_STANDARD, 0}, &clock);
  return moment.zone.kind != MBUS_ZONE_FIXED &&
         (is_within_an_hour(as_local, moment.now) ||
          is_within_an_hour(as_standard, moment.now));
}

mbus_stored_dates mbus_stored_dates_of(const mbus_readout *readout,
                                       mbus_moment moment) {
  const mbus_entry *clock = mbus_readout_find(readout, "meter_time");
  const mbus_stored_rules *own = &readout->match.profile->stored;
  const mbus_stored_rules *base = &readout->base.profile->stored;
  mbus_stored_dates dates = {readout,
                             moment.zone,
                             {own->lacks_year || base->lacks_year,
                              own->schedule ? own->schedule : base->schedule},
                             .has_clock =
                                 clock && clock->value.kind == MBUS_VALUE_DATE};
  dates.clock = dates.has_clock ? clock->value.date
                                : mbus_zone_from_unix(moment.zone, moment.now);
  dates.is_clock_off =
      clock && !(dates.has_clock && is_clock_right(dates.clock, moment));
  return dates;
}

static int64_t time_of_day(const mbus_date *date) {
  return (date->hour * 60 + date->minute) * MINUTE + date->second;
}

static int64_t start_of_day(const mbus_date *date) {
  return mbus_date_seconds(date) - time_of_day(date);
}

static bool is_spaced_under(const mbus_stored_date *stored, int64_t seconds) {
  return stored->spacing.seconds && stored->spacing.seconds < seconds;
}

/* In a row of days, and on a meter that stores at a set time, 00:00 on a
 * month's last day is that day's start like any other. */
static bool is_end_of_day(const mbus_stored_dates *dates,
                          const mbus_stored_date *stored) {
  int64_t time = time_of_day(&stored->date);
  bool is_literal = stored->spacing.seconds || dates->rules.schedule;
  return time >= MBUS_DAY_SECONDS - MINUTE ||
         (time == 0 && !is_literal && mbus_date_is_month_end(&stored->date));
}

static bool has_passed(const mbus_stored_dates *dates,
                       const mbus_stored_date *stored) {
  int64_t due = is_end_of_day(dates, stored)
                    ? start_of_day(&stored->date) + MBUS_DAY_SECONDS - MINUTE
                    : mbus_date_seconds(&stored->date);
  return due <= mbus_date_seconds(&dates->clock);
}

/* The year 2000 is sent as zero, which is also what an unset date has, and a
 * date without a year. */
static bool has_real_year(const mbus_stored_dates *dates,
                          const mbus_date *date) {
  bool is_placeholder = date->month == 1 && date->day == 1;
  return date->year > YEAR_ZERO ||
         (date->year == YEAR_ZERO && !is_placeholder &&
          dates->clock.year <= YEAR_ZERO + 1);
}

/* On the due day itself, and for an hour after it, the value may be either
 * year's. */
static bool supply_year(const mbus_stored_dates *dates, mbus_date *date) {
  int64_t clock = mbus_date_seconds(&dates->clock);
  date->year = dates->clock.year;
  if (start_of_day(date) > clock)
    date->year--;
  bool is_leap_day = date->month == 2 && date->day == 29;
  return dates->has_clock && !is_leap_day &&
         clock - start_of_day(date) >= MBUS_DAY_SECONDS + HOUR;
}

/* A month's start is taken under any schedule, since that may have been changed
 * after the reading was stored. */
static bool fits_schedule(const mbus_stored_dates *dates,
                          const mbus_date *date) {
  const mbus_entry *entry =
      mbus_readout_find(dates->readout, dates->rules.schedule);
  if (date->day == 1 && time_of_day(date) == 0)
    return true;
  if (!entry || (entry->value.kind != MBUS_VALUE_RULE &&
                 entry->value.kind != MBUS_VALUE_DATE))
    return false;
  const mbus_date *rule = &entry->value.date;
  return (!rule->year || rule->year == date->year) &&
         (!rule->month || rule->month == date->month) &&
         (!rule->day || rule->day == date->day) &&
         time_of_day(rule) == time_of_day(date);
}

/* A VIFE, such as 7Eh for the next due date, adds a word to the meaning. */
static bool is_date_for(const mbus_entry *entry, const mbus_record *record) {
  const mbus_record *own = &entry->record;
  return own->storage == record->storage &&
         entry->value.kind == MBUS_VALUE_DATE && !entry->is_withheld &&
         own->function == MBUS_INSTANTANEOUS && !entry->meaning.has_vendor &&
         (!own->tariff || own->tariff == record->tariff) &&
         (!own->subunit || own->subunit == record->subunit) &&
         (strcmp(entry->meaning.words, "date") == 0 ||
          strcmp(entry->meaning.words, "meter_time") == 0);
}

static bool read_date(const mbus_stored_dates *dates, const mbus_entry *entry,
                      mbus_stored_date *stored) {
  *stored = (mbus_stored_date){
      entry->value.date, .has_time = entry->record.data.size > TYPE_G_SIZE};
  if (dates->rules.lacks_year && stored->date.year == YEAR_ZERO &&
      !supply_year(dates, &stored->date))
    return false;
  return has_real_year(dates, &stored->date) &&
         mbus_date_seconds(&stored->date) <= mbus_date_seconds(&dates->clock) &&
         (!dates->rules.schedule || fits_schedule(dates, &stored->date));
}

bool mbus_stored_date_find(const mbus_stored_dates *dates,
                           const mbus_record *record, mbus_stored_date *found) {
  bool is_found = false;
  for (size_t i = 0; i < dates->readout->count; i++) {
    const mbus_entry *entry = &dates->readout->entries[i];
    mbus_stored_date stored;
    if (!is_date_for(entry, record) || !read_date(dates, entry, &stored))
      continue;
    if (is_found &&
        mbus_date_seconds(&stored.date) != mbus_date_seconds(&found->date))
      return false;
    *found = stored;
    is_found = true;
  }
  return is_found;
}

/* A meter's midnight counts as the host's, so that it closes the month. */
static void place_at_midnight(const mbus_stored_dates *dates, int64_t wall,
                              mbus_stored_reading *reading) {
  mbus_date midnight = mbus_date_from_seconds(wall);
  reading->time = mbus_zone_to_unix((mbus_zone){MBUS_ZONE_LOCAL, 0}, &midnight);
  reading->is_far |= !is_within_an_hour(
      reading->time, mbus_zone_to_unix(dates->zone, &midnight));
}

bool mbus_stored_date_place(const mbus_stored_dates *dates,
                            mbus_stored_date base, int spacings,
                            mbus_stored_reading *reading) {
  mbus_stored_date stored = base;
  const mbus_date *date = &stored.date;
  stored.date = mbus_date_moved(&base.date, base.spacing, spacings);
  if (!has_real_year(dates, date) || !has_passed(dates, &stored))
    return false;
  bool is_end = is_end_of_day(dates, &stored);
  bool is_month_boundary =
      !stored.spacing.seconds && (is_end || date->day == 1);
  reading->date = *date;
  reading->is_far =
      dates->is_clock_off || !(stored.has_time || is_month_boundary);
  /* A row of hours has a reading of its own at the host's midnight. */
  if ((is_end || time_of_day(date) == 0) &&
      !is_spaced_under(&stored, MBUS_DAY_SECONDS))
    place_at_midnight(
        dates, start_of_day(date) + (is_end ? MBUS_DAY_SECONDS : 0), reading);
  else
    reading->time = mbus_zone_to_unix(dates->zone, date);
  return true;
}
