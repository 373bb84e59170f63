/* The notification that tells people of a problem. */
#ifndef MBUS_CONTROL_PROBLEM_NOTICE_H
#define MBUS_CONTROL_PROBLEM_NOTICE_H

#include "mbus/control/problem_signs.h"

/* collectd's limit, with the NUL. */
enum { MBUS_NOTICE_MAX = 256 };

typedef struct {
  mbus_severity severity;
  char instance[MBUS_INSTANCE_MAX];
  const char *type;
  char series[MBUS_NAME_MAX];
  char text[MBUS_NOTICE_MAX];
} mbus_notice;

typedef MBUS_LIST(mbus_notice) mbus_notices;

/* Appends those that are due, which then count as told. Faults that come or go
 * together share a notification, unless they have different cures. `remind` is
 * 0 for never. */
void mbus_take_notices(mbus_watched *watched, mbus_time remind, mbus_time now,
                       mbus_notices *notices);

#endif
