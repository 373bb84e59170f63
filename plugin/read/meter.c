#include "mbus/read/meter.h"

void mbus_meter_name_telegram(mbus_meter *meter, const mbus_telegram *telegram,
                              mbus_result *result) {
  mbus_readout_build(&result->readout,
                     &(mbus_answers){telegram, 1, meter->options.profiles,
                                     .detection = &meter->history.detection});
}

typedef struct {
  mbus_meter *meter;
  mbus_result *scratch;
} profile_lookup;

static bool is_picked_by_fcb(void *context, const mbus_telegram *telegram) {
  const profile_lookup *lookup = context;
  const mbus_readout *readout = &lookup->scratch->readout;
  mbus_meter_name_telegram(lookup->meter, telegram, lookup->scratch);
  const mbus_archive *archive = mbus_behaviour_of(readout)->archive;
  return archive && archive->by_fcb && readout->part != MBUS_PART_FOREIGN;
}

mbus_outcome mbus_meter_fetch(mbus_meter *meter, mbus_transaction *transaction,
                              mbus_fcb fcb, mbus_result *result) {
  profile_lookup lookup = {meter, result};
  unsigned long replacements = meter->verified.replacements;
  mbus_outcome outcome = mbus_fetch_verified(
      transaction, &(mbus_fcb_use){fcb, is_picked_by_fcb, &lookup},
      &meter->verified);
  if (meter->verified.replacements != replacements)
    meter->history = (mbus_history){0};
  return outcome;
}

void mbus_meter_name_records(mbus_meter *meter, mbus_result *result) {
  const mbus_archive_copy *archive = &meter->history.archive;
  mbus_readout_build(
      &result->readout,
      &(mbus_answers){result->telegrams, result->count, meter->options.profiles,
                      result->extra_count, result->has_wrapped,
                      archive->is_stored ? &archive->telegram : NULL,
                      &meter->history.detection});
}
