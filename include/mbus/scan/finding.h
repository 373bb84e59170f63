/* What a search has found at one address, and how to say it. */
#ifndef MBUS_SCAN_FINDING_H
#define MBUS_SCAN_FINDING_H

#include "mbus/scan/probe.h"

typedef struct {
  mbus_probe_result kind; /* NOTHING unless there is something to report */
  mbus_target target;     /* that reaches it */
  bool shares_id;         /* with another meter */
  mbus_telegram telegram; /* of a METER; otherwise without an identity */
  mbus_time delay;
} mbus_finding;

/* Whether it is a meter that can be configured: one that only acknowledges is,
 * if its address is known in full. */
bool mbus_finding_is_meter(const mbus_finding *finding);

/* What the user should know or do about it; false if nothing. */
bool mbus_finding_explain(const mbus_finding *finding, char *out, size_t size);

/* Like "GMC_20417731". */
mbus_label mbus_finding_name(const mbus_finding *finding);

#endif
