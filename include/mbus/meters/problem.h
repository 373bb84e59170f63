/* Every problem that a meter or a bus can have, with its severity, a sentence
 * for people and the cure. The series, the notifications, mbusctl, the alert
 * rules and the docs all come from this table. */
#ifndef MBUS_METERS_PROBLEM_H
#define MBUS_METERS_PROBLEM_H

#include "mbus/meters/profile.h"

/* The values of the series problem_* and attention. */
typedef enum {
  MBUS_LEVEL_NOTICE = 1,
  MBUS_LEVEL_WARNING,
  MBUS_LEVEL_CRITICAL
} mbus_level;

/* "notice", "warning" or "critical". */
const char *mbus_level_name(mbus_level level);

/* The problems that the plugin finds itself. A meter's faults have the names of
 * their bits. */
typedef enum {
  MBUS_PROBLEM_SILENT,
  MBUS_PROBLEM_NO_READING,
  MBUS_PROBLEM_BUS_DOWN,
  MBUS_PROBLEM_OVERLOADED,
  MBUS_PROBLEM_OTHER_MASTER,
  MBUS_PROBLEM_CLOCK,
  MBUS_PROBLEM_POWER_CUT,
  MBUS_PROBLEM_LEAK,
  MBUS_PROBLEM_JUMP,
  MBUS_PROBLEM_STUCK,
  MBUS_PROBLEM_NEGATIVE_REST,
  MBUS_PROBLEM_LEDGER,
  MBUS_FOUND_PROBLEM_COUNT
} mbus_found_problem;

/* collectd cuts a notification at 255 bytes, so a sentence and its cure
 * together stay under this many. */
enum { MBUS_PROBLEM_TEXT_LIMIT = 150 };

/* Its texts last as long as the profiles do. */
typedef struct {
  const char *name;
  mbus_level level;
  const char *sentence; /* follows the name of the meter or the bus */
  const char *cure;
} mbus_problem;

const mbus_problem *mbus_problem_of(mbus_found_problem which);

/* For a fault's name as in mbus_faults; the result points to `name`. Either
 * profile may be NULL, and the first one wins. */
mbus_problem mbus_problem_of_fault(const char *name, const mbus_profile *match,
                                   const mbus_profile *base);

/* The table's row for the bit's name, with what the bit brings itself. */
mbus_problem mbus_problem_of_flag(const mbus_flag *flag);

/* The faults that mean the same in any meter, from index 0. NULL after the
 * last, which is "*" and stands for any other fault. */
const mbus_problem *mbus_common_fault(size_t index);

/* A profile's bits and codes that are faults, from index 0. NULL after the
 * last. A name may come several times. */
const mbus_flag *mbus_profile_fault(const mbus_profile *profile, size_t index);

#endif
