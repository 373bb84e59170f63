/* Judges how each new reading follows the readings before it: a rise, a glitch,
 * a rollover or a jump. A reading that does not fit is ignored until the next
 * one shows what it was. The plugin's readings and imported ones are judged
 * alike. Pure; docs/ledger.md has the rules and their numbers. */
#ifndef MBUS_LEDGER_TRACK_H
#define MBUS_LEDGER_TRACK_H

#include "mbus/ledger/reading.h"

/* What an account's past says of its rates, in amounts an hour. Starts as
 * {is_volume}. */
typedef struct {
  bool is_volume;
  bool has_past;          /* two readings have followed each other */
  double peak, last_rate; /* the peak has lasted for two rises in a row */
  double last_own_rate;
  double doubted_rate; /* between the last two readings, if both are ignored */
  mbus_instant standing_since; /* when the register got its last value */
} mbus_track;

/* What the meter tells beside its reading; all zero for an imported one. */
typedef struct {
  double own_rate;   /* its power or flow, as amounts an hour */
  mbus_amount step;  /* of its last digit */
  mbus_amount range; /* at which it rolls over */
} mbus_reading_hints;

/* What has changed in earlier readings. */
typedef struct {
  /* Those that were judged after this time are ignored now; or 0. */
  mbus_instant ignored_after;
  /* The one of this time has another step now; or 0. */
  mbus_instant rejudged;
} mbus_track_changes;

/* Learns the rates of readings that have been judged before. */
void mbus_track_learn(mbus_track *track, const mbus_reading_list *readings);

/* Sets the step of the list's last reading, unless that is RESCALED. The
 * readings that it follows are those of the source `read`, and of its own. */
mbus_track_changes mbus_track_judge(mbus_track *track,
                                    mbus_reading_list *readings,
                                    const mbus_reading_hints *hints);

/* For the end of an import. A second reading that is far above the first has no
 * past to be measured by, and no next reading to wait for, so it counts. */
void mbus_track_finish(const mbus_track *track, mbus_reading_list *readings);

/* Whether a rise, or a fall, is possible between two readings of a register. */
bool mbus_track_allows(const mbus_track *track,
                       const mbus_ledger_reading *earlier,
                       const mbus_ledger_reading *later);

#endif
