#include "mbus/read/meter.h"

typedef struct {
  const mbus_meter *meter;
  mbus_readout *scratch;
} profile_lookup;

static bool is_picked_by_fcb(void *context, const mbus_telegram *telegram) {
  const profile_lookup *lookup = context;
  mbus_readout_build(
      lookup->scratch,
      &(mbus_answers){telegram, 1, NULL, lookup->meter->options.profile});
  const mbus_archive *archive = lookup->scratch->profile->archive;
  return archive && archive->by_fcb &&
         lookup->scratch->part != MBUS_PART_FOREIGN;
}

mbus_outcome mbus_meter_fetch(mbus_meter *meter, mbus_transaction *transaction,
                              mbus_fcb fcb, mbus_result *result) {
  profile_lookup lookup = {meter, &result->readout};
  unsigned long replacements = meter->last.replacements;
  mbus_outcome outcome = mbus_fetch_verified(
      transaction, &(mbus_fcb_use){fcb, is_picked_by_fcb, &lookup},
      &meter->last);
  if (meter->last.replacements != replacements)
    meter->history = (mbus_history){0};
  return outcome;
}

void mbus_meter_name_records(const mbus_meter *meter, mbus_result *result) {
  const mbus_archive_copy *archive = &meter->history.archive;
  mbus_readout_build(
      &result->readout,
      &(mbus_answers){result->telegrams, result->count,
                      archive->is_stored ? &archive->telegram : NULL,
                      meter->options.profile});
}
