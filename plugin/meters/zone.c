#include "mbus/meters/zone.h"

#include "mbus/protocol/text.h"

#include <string.h>
#include <strings.h>
#include <time.h>

enum { HOUR = 3600, HALF_YEAR = 182 * MBUS_DAY_SECONDS };

bool mbus_zone_parse(const char *text, mbus_zone *zone) {
  static const char *const names[] = {[MBUS_ZONE_STANDARD] = "standard",
                                      [MBUS_ZONE_LOCAL] = "local",
                                      [MBUS_ZONE_FIXED] = "UTC"};
  for (unsigned kind = 0; kind < MBUS_COUNT(names); kind++) {
    if (strcasecmp(text, names[kind]) == 0) {
      *zone = (mbus_zone){.kind = kind};
      return true;
    }
  }
  uint32_t hours, minutes;
  if (strlen(text) != 6 || (text[0] != '+' && text[0] != '-') ||
      text[3] != ':' ||
      !mbus_parse_decimal((char[]){text[1], text[2], '\0'}, 14, &hours) ||
      !mbus_parse_decimal(text + 4, 59, &minutes))
    return false;
  int offset = (int)(hours * HOUR + minutes * 60);
  *zone = (mbus_zone){MBUS_ZONE_FIXED, text[0] == '-' ? -offset : offset};
  return true;
}

static struct tm host_time(int64_t seconds) {
  /* Weekdays repeat after 28 years, which serves a time_t of 32 bits. */
  while (sizeof(time_t) < 8 && seconds > INT32_MAX)
    seconds -= INT64_C(10227) * MBUS_DAY_SECONDS;
  time_t instant = (time_t)seconds;
  struct tm local = {0};
  localtime_r(&instant, &local);
  return local;
}

long mbus_host_offset(int64_t seconds) { return host_time(seconds).tm_gmtoff; }

typedef struct {
  long winter, summer;
} offsets;

/* Ireland calls its winter the exception, so the smaller offset is standard
 * time whatever tm_isdst says of it. */
static offsets host_offsets(int64_t seconds) {
  struct tm now = host_time(seconds);
  for (int quarters = 1; quarters <= 3; quarters++) {
    struct tm other = host_time(seconds + (int64_t)quarters * HALF_YEAR / 2);
    if (other.tm_isdst != now.tm_isdst)
      return now.tm_gmtoff < other.tm_gmtoff
                 ? (offsets){now.tm_gmtoff, other.tm_gmtoff}
                 : (offsets){other.tm_gmtoff, now.tm_gmtoff};
  }
  return (offsets){now.tm_gmtoff, now.tm_gmtoff + HOUR};
}

int64_t mbus_zone_to_unix(mbus_zone zone, const mbus_date *date) {
  int64_t wall = mbus_date_seconds(date);
  if (zone.kind == MBUS_ZONE_FIXED)
    return wall - zone.offset;

  offsets host = host_offsets(wall);
  bool summer = date->summer;
  if (zone.kind == MBUS_ZONE_LOCAL) {
    bool fits_summer = host_time(wall - host.summer).tm_gmtoff == host.summer;
    bool fits_winter = host_time(wall - host.winter).tm_gmtoff == host.winter;
    /* Only the flag can settle the hour that comes twice in autumn. */
    if (fits_summer != fits_winter)
      summer = fits_summer;
  }
  return wall - (summer ? host.summer : host.winter);
}

mbus_date mbus_zone_from_unix(mbus_zone zone, int64_t seconds) {
  if (zone.kind == MBUS_ZONE_FIXED)
    return mbus_date_from_seconds(seconds + zone.offset);
  long winter = host_offsets(seconds).winter;
  long offset =
      zone.kind == MBUS_ZONE_LOCAL ? host_time(seconds).tm_gmtoff : winter;
  mbus_date date = mbus_date_from_seconds(seconds + offset);
  date.summer = offset != winter;
  return date;
}
