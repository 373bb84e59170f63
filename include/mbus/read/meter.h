/* A meter as a read sees it: its options, and what is kept from one readout to
 * the next. */
#ifndef MBUS_READ_METER_H
#define MBUS_READ_METER_H

#include "mbus/read/result.h"
#include "mbus/read/verify.h"

enum { MBUS_TELEGRAMS_DEFAULT = 16 };

typedef struct {
  mbus_profile_choice profiles;
  mbus_commands extra_requests; /* owned by whoever made the options */
  mbus_zone zone;
  unsigned max_telegrams;
  bool cutoff; /* may write to the meter to get its archive */
} mbus_read_options;

typedef struct {
  unsigned endless_after; /* telegrams of a chain that never ends, or 0 */
  uint32_t shapes[MBUS_TELEGRAMS_MAX]; /* of its telegrams, or 0 */
} mbus_chain_history;

typedef struct {
  const mbus_archive *kind; /* as of the last readout, or NULL */
  bool is_stored;
  mbus_telegram telegram;
  mbus_time fetch_after;

  /* Of an archive that takes a switch: */
  mbus_time stored_at;
  int64_t renewal; /* on the meter's clock */
  double power_ups;
  mbus_time writes_paid_until;
  mbus_time restore_after, restore_pause;
} mbus_archive_copy;

typedef struct {
  uint32_t digests[MBUS_EXTRAS_MAX]; /* of the last answers */
  size_t answered;                   /* in the last read */
  unsigned failures;                 /* reads in a row */
  mbus_time ask_after;
} mbus_extra_history;

/* What goes when another meter takes this one's place. */
typedef struct {
  mbus_chain_history chain;
  mbus_archive_copy archive;
  mbus_extra_history extras;
  mbus_detection detection;
  mbus_last_message message;
  size_t duplicates; /* see mbus_readout_withhold_shifted */
} mbus_history;

/* Starts with `options` and `slave.options` set, and the rest zero. */
typedef struct {
  mbus_read_options options;
  mbus_slave slave;
  mbus_verified verified;
  mbus_history history;
} mbus_meter;

/* Leaves a verified first telegram in transaction->reply. This spoils
 * result->readout. */
mbus_outcome mbus_meter_fetch(mbus_meter *meter, mbus_transaction *transaction,
                              mbus_fcb fcb, mbus_result *result);

/* Names one telegram on its own; this spoils result->readout. */
void mbus_meter_name_telegram(mbus_meter *meter, const mbus_telegram *telegram,
                              mbus_result *result);

/* Names the result's telegrams, with the stored archive. */
void mbus_meter_name_records(mbus_meter *meter, mbus_result *result);

#endif
