/* What one read of a meter gives. */
#ifndef MBUS_READ_RESULT_H
#define MBUS_READ_RESULT_H

#include "mbus/meters/behaviour.h"
#include "mbus/meters/values.h"
#include "mbus/protocol/text.h"

enum { MBUS_EXTRAS_MAX = 8 };

/* Why a readout holds less than it should. */
typedef enum {
  MBUS_FLAW_NONE,
  MBUS_FLAW_NO_RECORDS,
  MBUS_FLAW_OLD_MESSAGE, /* a converter has had no new one from the meter */
  MBUS_FLAW_BROKEN,
  MBUS_FLAW_CHAIN_CUT,
  MBUS_FLAW_OUT_OF_TIME,
  MBUS_FLAW_TOO_LONG,
  MBUS_FLAW_NO_EXTRA,          /* the user's further request is not answered */
  MBUS_FLAW_NO_PROFILES_EXTRA, /* the profile's */
  MBUS_FLAW_ON_ARCHIVE,
  MBUS_FLAW_NO_ARCHIVE,
  MBUS_FLAW_LEFT_ON_ARCHIVE, /* or not seen to be back */
} mbus_flaw;

/* Room for a readout, which a bus reuses for every meter. Zero-initialise it,
 * and free its `readout` at the end. */
typedef struct {
  mbus_telegram telegrams[MBUS_TELEGRAMS_MAX + MBUS_EXTRAS_MAX];
  size_t count;       /* of the chain */
  size_t extra_count; /* after it */
  bool has_wrapped;   /* the chain ended by starting over */
  bool may_go_on;     /* its end may have been a lost or a late answer */
  bool has_met_cap;   /* MaxTelegrams ended a chain that seems to start over */
  mbus_readout readout;
  mbus_moment moment;
  mbus_flaw flaw;
  char flaw_text[MBUS_MESSAGE_MAX];
} mbus_result;

/* What to say with has_met_cap, for the number in MaxTelegrams. */
#define MBUS_MET_CAP                                                           \
  "the chain has not ended after %u telegrams, and is taken to start over "    \
  "where a telegram has the same records as an earlier one; if the meter has " \
  "more telegrams than that, raise MaxTelegrams"

/* Empties a result, for a readout that begins at that moment. */
void mbus_result_begin(mbus_result *result, mbus_moment moment);

void mbus_result_flaw(mbus_result *result, mbus_flaw flaw, const char *format,
                      ...) MBUS_PRINTF(3, 4);

/* False if the meter answered, but not with its present values. */
static inline bool mbus_result_has_readings(const mbus_result *result) {
  return result->flaw != MBUS_FLAW_NO_RECORDS &&
         result->flaw != MBUS_FLAW_OLD_MESSAGE &&
         result->flaw != MBUS_FLAW_ON_ARCHIVE;
}

/* Whether it has all that the meter is asked for. */
static inline bool mbus_result_is_whole(const mbus_result *result) {
  return result->flaw == MBUS_FLAW_NONE || result->flaw == MBUS_FLAW_TOO_LONG;
}

#endif
