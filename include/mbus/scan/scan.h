/* A search for meters, one probe at a time, so that it can run in a bus's spare
 * time. By secondary address it narrows a pattern wherever several meters
 * answer: digit by digit from the last, where consecutive ids differ, and then
 * by medium, version and maker. */
#ifndef MBUS_SCAN_SCAN_H
#define MBUS_SCAN_SCAN_H

#include "mbus/scan/finding.h"

enum { MBUS_SCAN_DEPTH = 11 };

/* Why a pattern is being narrowed. */
typedef enum {
  MBUS_NARROW_ALL, /* the start: anyone may be there */
  MBUS_NARROW_COLLISION,
  MBUS_NARROW_LIKELY_COLLISION, /* as at the patterns before it; not seen */
  MBUS_NARROW_NAMELESS,         /* one meter, whose telegram has no id */
  MBUS_NARROW_ACK_ONLY,         /* any number of meters, which give no data */
} mbus_narrowing;

typedef struct {
  mbus_identity pattern; /* that this level narrows */
  mbus_narrowing reason;
  unsigned next; /* candidate */
  unsigned found_before;
  unsigned collisions; /* among its candidates so far */
} mbus_scan_level;

/* Starts with `prober` and `by_primary` set, and the rest zero. */
typedef struct {
  mbus_prober prober;
  bool by_primary;

  bool started, done;
  mbus_identity probed; /* by the last step */
  mbus_scan_level levels[MBUS_SCAN_DEPTH];
  unsigned depth;
  unsigned next_address;
  unsigned found; /* meters, counting two for a collision that stays */
  unsigned garbled_run;
  bool saw_letters;
} mbus_scan;

/* After LINE_DOWN the same step can be tried again. */
mbus_outcome mbus_scan_step(mbus_scan *scan, mbus_finding *finding);

/* Looks again at a meter that only acknowledged. */
mbus_outcome mbus_scan_again(mbus_scan *scan, uint32_t id,
                             mbus_finding *finding);

/* From 0 to 1. */
double mbus_scan_progress(const mbus_scan *scan);

#endif
