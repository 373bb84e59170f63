/* One readout of one meter: its chain of telegrams, and its archive. */
#ifndef MBUS_BUS_READER_H
#define MBUS_BUS_READER_H

#include "mbus/bus/peer.h"
#include "mbus/meters/profile.h"
#include "mbus/meters/values.h"

enum { MBUS_TELEGRAMS_DEFAULT = 16 };

typedef struct {
  const mbus_profile *profile; /* NULL to detect it */
  mbus_zone zone;
  unsigned max_telegrams;
  bool cutoff; /* may write to the meter to get its archive */
} mbus_reader_options;

/* What is kept of a meter from one readout to the next. */
typedef struct {
  const mbus_archive *archive;         /* as of the last readout */
  unsigned chain_length;               /* of a chain that never ends, or 0 */
  uint32_t shapes[MBUS_TELEGRAMS_MAX]; /* of its telegrams, or 0 */
  size_t twins;                        /* see mbus_readout_guard_twins */
  bool has_stored;
  mbus_frame stored;
  mbus_time fetch_after;
  /* Of an archive that takes a switch: */
  mbus_time stored_at;
  int64_t renewal; /* on the meter's clock */
  double power_ups;
  mbus_time writes_paid_until;
  mbus_time restore_after, restore_pause;
} mbus_memory;

/* Starts with `options` and `peer.options` set, and the rest zero. */
typedef struct {
  mbus_reader_options options;
  mbus_peer peer;
  mbus_memory memory;
} mbus_reader;

/* Why a readout holds less than it should. */
typedef enum {
  MBUS_FLAW_NONE,
  MBUS_FLAW_NO_RECORDS,
  MBUS_FLAW_BROKEN,
  MBUS_FLAW_CHAIN_CUT,
  MBUS_FLAW_TOO_LONG,
  MBUS_FLAW_ON_ARCHIVE,
  MBUS_FLAW_NO_ARCHIVE,
  MBUS_FLAW_LEFT_ON_ARCHIVE, /* or not seen to be back */
} mbus_flaw;

/* Room for a readout, which a bus reuses for every meter. Zero-initialise it,
 * and free its `readout` at the end. */
typedef struct {
  mbus_frame frames[MBUS_TELEGRAMS_MAX];
  size_t count;
  uint32_t shapes[MBUS_TELEGRAMS_MAX]; /* as last seen in this readout */
  size_t trusted; /* frames before the first that needs confirming */
  mbus_readout readout;
  mbus_moment moment;
  mbus_flaw flaw;
  char flaw_text[MBUS_MESSAGE_MAX];
} mbus_result;

/* `talk` is a turn of reader->peer. With ANSWERED, `result` holds the readout
 * until `result` or `reader` is used again. */
mbus_outcome mbus_read_meter(mbus_reader *reader, mbus_talk *talk,
                             mbus_result *result);

/* False if the meter answered, but not with its present values. */
static inline bool mbus_result_has_readings(const mbus_result *result) {
  return result->flaw != MBUS_FLAW_NO_RECORDS &&
         result->flaw != MBUS_FLAW_ON_ARCHIVE;
}

/* For bus/archive.h: names the result's frames, with the stored archive. */
void mbus_result_build(mbus_result *result, const mbus_reader *reader);

#endif
