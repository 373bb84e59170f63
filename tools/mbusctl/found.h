/* The meters that a scan has found. */
#ifndef MBUSCTL_FOUND_H
#define MBUSCTL_FOUND_H

#include "mbus/poll/options.h"
#include "mbus/scan/scan.h"

#include <jansson.h>

enum { CTL_NO_ADDRESS = -1 };

typedef struct {
  mbus_finding finding;
  unsigned baud;
  mbus_label reading; /* with its unit; empty if the meter gave none */
  json_t *object;     /* for --json; the scan owns it */
} ctl_found;

typedef struct {
  ctl_found meters[MBUS_METERS_MAX];
  size_t count;
  unsigned baud;   /* the first rate at which a meter answered */
  bool incomplete; /* some meter is known to be missing */
} ctl_found_meters;

/* MBUS_ANYONE if the meter has not told its id. */
mbus_identity ctl_found_identity(const ctl_found *meter);
bool ctl_found_has_id(const ctl_found *meter);
bool ctl_found_matches(const ctl_found *meter, const mbus_identity *pattern);

/* The primary address, or CTL_NO_ADDRESS if the meter has not told it. */
int ctl_found_address(const ctl_found *meter);

size_t ctl_found_count_at(const ctl_found_meters *found, int address);

/* The id alone, or the whole secondary address if another meter has that id. */
mbus_identity ctl_found_pattern(const ctl_found_meters *found,
                                const ctl_found *meter);

/* The medium and the reading, by which a person knows the meter. */
mbus_shown ctl_found_summary(const ctl_found *meter);

/* As GMC_20417731, with a number if an earlier meter has that name. */
mbus_label ctl_found_name(const ctl_found_meters *found, size_t index);

/* By the primary address that was asked, and then by secondary address. */
void ctl_found_sort(ctl_found_meters *found);

#endif
