/* Which instant a meter's wall time means. The host's zone comes from TZ. */
#ifndef MBUS_METERS_ZONE_H
#define MBUS_METERS_ZONE_H

#include "mbus/protocol/date.h"

typedef struct {
  enum {
    MBUS_ZONE_STANDARD, /* the host's, with summer time only if flagged */
    MBUS_ZONE_LOCAL,
    MBUS_ZONE_FIXED,
  } kind;
  int offset; /* of a fixed zone, in seconds east of UTC */
} mbus_zone;

#define MBUS_ZONE_CHOICES                                                      \
  "\"standard\", \"local\", \"UTC\" or an offset such as \"+01:00\""

bool mbus_zone_parse(const char *text, mbus_zone *zone);

/* The seconds that the host's zone is east of UTC at that time. */
long mbus_host_offset(int64_t seconds);

int64_t mbus_zone_to_unix(mbus_zone zone, const mbus_date *date);

/* What a correct clock in that zone shows. */
mbus_date mbus_zone_from_unix(mbus_zone zone, int64_t seconds);

#endif
