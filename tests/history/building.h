/* What one host's meters show at the present time. A meter's index is that in
 * the host's plan. */
#ifndef TESTS_HISTORY_BUILDING_H
#define TESTS_HISTORY_BUILDING_H

#include "plan.h"

/* Before any ratio. */
typedef struct {
  usage_state forward, backward;
  int64_t hours; /* since it was fitted */
} meter_display;

/* The plan must outlive its use here. */
void building_open(const host_plan *host);

/* Whether such a mishap of that meter or bus lasts. */
bool building_has(const char *subject, mishap_kind kind);

meter_display building_display(size_t meter);

#endif
