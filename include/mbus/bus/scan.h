/* A search for meters, one probe at a time, so that it can run in a bus's spare
 * time. By secondary address it narrows a pattern wherever several meters
 * answer: digit by digit from the last, where consecutive ids differ, and then
 * by medium, version and maker. */
#ifndef MBUS_BUS_SCAN_H
#define MBUS_BUS_SCAN_H

#include "mbus/bus/probe.h"

enum { MBUS_SCAN_DEPTH = 11 };

typedef struct {
  mbus_identity pattern; /* that this level narrows */
  unsigned next;         /* candidate */
  unsigned expected;     /* meters, at least */
  unsigned found_before;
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

typedef struct {
  mbus_sighting seen; /* NOBODY unless there is something to report */
  mbus_target target; /* that reaches it */
  bool shares_id;     /* with another meter */
  mbus_frame frame;   /* of ONE */
  mbus_time delay;
} mbus_finding;

/* After LINE_DOWN the same step can be tried again. */
mbus_outcome mbus_scan_step(mbus_scan *scan, mbus_finding *finding);

/* From 0 to 1. */
double mbus_scan_progress(const mbus_scan *scan);

/* What to do about a finding that is not ONE. */
void mbus_finding_explain(const mbus_finding *finding, char *out, size_t size);

/* What to say of a meter that is found with the factory's id, or NULL. */
const char *mbus_finding_warning(const mbus_finding *finding);

/* Like "GMC_20417731". */
mbus_label mbus_finding_name(const mbus_finding *finding);

#endif
