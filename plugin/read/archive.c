#include "mbus/read/archive.h"

/* Time to switch a meter back when the program is told to stop. */
#define STOP_GRACE (700 * MBUS_MS)
#define FIRST_RESTORE_PAUSE (60 * MBUS_SECOND)

/* A freeze, or a rule changed on the keypad, does not show in the live values.
 */
#define LONGEST_KEPT (7 * MBUS_DAY)
/* Each fetch is two EEPROM writes: two fetches a day, and three saved up. */
#define FETCH_SPACING (MBUS_DAY / 2)
#define FETCHES_SAVED_UP 3

mbus_fcb mbus_archive_fcb(const mbus_archive_copy *copy, mbus_time now) {
  if (!copy->kind || !copy->kind->by_fcb)
    return MBUS_FCB_TOGGLE;
  return now >= copy->fetch_after ? MBUS_FCB_SET : MBUS_FCB_CLEAR;
}

mbus_outcome mbus_archive_switch(mbus_transaction *transaction,
                                 const mbus_command *command) {
  mbus_line *line = transaction->link->line;
  line->grace = STOP_GRACE;
  const mbus_slave *slave = transaction->slave;
  /* The stop may have cut into an exchange, whose answer is still to come. */
  if (line->stopping)
    mbus_link_wait(transaction->link, slave->options.baud,
                   transaction->reply.sent +
                       slave->quirks.delays[MBUS_OF_DATA] +
                       mbus_quiet_time(slave->options.baud));
  mbus_outcome outcome = mbus_send_command(transaction, command);
  line->grace = 0;
  return line->stopping ? MBUS_STOPPED : outcome;
}

static void store(mbus_archive_copy *copy, const mbus_telegram *telegram) {
  copy->is_stored = telegram->state == MBUS_TELEGRAM_WHOLE;
  if (copy->is_stored)
    copy->telegram = *telegram;
}

/* Fetches a telegram to learn which it is; this spoils result->readout. */
static mbus_part fetch_part(mbus_meter *meter, mbus_transaction *transaction,
                            mbus_result *result, mbus_outcome *outcome) {
  unsigned long replacements = meter->verified.replacements;
  mbus_transaction_start_timing(transaction);
  *outcome = mbus_meter_fetch(meter, transaction, MBUS_FCB_TOGGLE, result);
  if (*outcome != MBUS_OK || meter->verified.replacements != replacements)
    return MBUS_PART_FOREIGN;
  mbus_meter_name_telegram(meter, &transaction->reply.telegram, result);
  return result->readout.part;
}

/* Makes the live telegram the result, and returns OK, if the meter gives it.
 * One that takes the command and ignores it is written to ever more rarely. */
static mbus_outcome switch_back(mbus_meter *meter, const mbus_archive *kind,
                                mbus_transaction *transaction,
                                mbus_result *result) {
  mbus_archive_copy *copy = &meter->history.archive;
  mbus_line *line = transaction->link->line;
  mbus_outcome outcome = MBUS_OK;
  for (int attempt = 0; attempt < 2; attempt++) {
    if (mbus_archive_switch(transaction, &kind->to_live) == MBUS_STOPPED)
      return MBUS_STOPPED;
    mbus_part part = fetch_part(meter, transaction, result, &outcome);
    if (part == MBUS_PART_LIVE) {
      result->telegrams[0] = transaction->reply.telegram;
      result->moment.now = line->wall(line);
      copy->restore_pause = 0;
    }
    if (part != MBUS_PART_ARCHIVE)
      return outcome;
  }
  copy->restore_pause = mbus_sooner(
      MBUS_DAY, mbus_later(FIRST_RESTORE_PAUSE, 2 * copy->restore_pause));
  copy->restore_after = line->now(line) + copy->restore_pause;
  return MBUS_SILENT;
}

static void fetch_archive(mbus_meter *meter, const mbus_archive *kind,
                          mbus_transaction *transaction, mbus_result *result) {
  mbus_outcome outcome = mbus_archive_switch(transaction, &kind->to_archive);
  /* The meter may have switched even if its acknowledgement was lost. */
  if (!mbus_outcome_is_final(outcome) &&
      fetch_part(meter, transaction, result, &outcome) == MBUS_PART_ARCHIVE)
    store(&meter->history.archive, &transaction->reply.telegram);
}

static double power_ups_of(const mbus_result *result) {
  const mbus_entry *entry = mbus_readout_find(&result->readout, "power_ups");
  return entry ? entry->value.number : 0;
}

static bool is_outdated(const mbus_archive_copy *copy,
                        const mbus_result *result, mbus_time now) {
  mbus_date clock;
  bool has_clock = mbus_readout_clock(&result->readout, result->moment, &clock);
  return now - copy->stored_at >= (has_clock ? LONGEST_KEPT : MBUS_DAY) ||
         (has_clock && mbus_date_seconds(&clock) > copy->renewal) ||
         power_ups_of(result) != copy->power_ups;
}

/* A cutoff in the minute that the clock shows may be still to come. */
static int64_t next_renewal(const mbus_archive *kind,
                            const mbus_result *result) {
  const mbus_entry *entry = mbus_readout_find(&result->readout, kind->renewal);
  mbus_date clock;
  if (!entry || !mbus_readout_clock(&result->readout, result->moment, &clock))
    return INT64_MAX;
  mbus_date before = mbus_date_from_seconds(mbus_date_seconds(&clock) - 60);
  mbus_date next = entry->value.date;
  bool is_ahead =
      entry->value.kind == MBUS_VALUE_RULE
          ? mbus_rule_next(&entry->value.date, &before, &next)
          : entry->value.kind == MBUS_VALUE_DATE &&
                mbus_date_seconds(&next) > mbus_date_seconds(&before);
  return is_ahead ? mbus_date_seconds(&next) : INT64_MAX;
}

static bool may_fetch(const mbus_archive_copy *copy, mbus_time now) {
  return now >= copy->fetch_after &&
         copy->writes_paid_until - now <= FETCHES_SAVED_UP * FETCH_SPACING;
}

static void note_flaw(const mbus_meter *meter, bool is_back, mbus_time now,
                      mbus_result *result) {
  const mbus_archive_copy *copy = &meter->history.archive;
  bool lacks_archive = result->readout.part == MBUS_PART_LIVE &&
                       meter->options.cutoff && !copy->is_stored;
  if (result->readout.part == MBUS_PART_ARCHIVE)
    mbus_result_flaw(
        result, MBUS_FLAW_ON_ARCHIVE,
        "the meter is on its cutoff telegram and gives no live values; %s "
        "\"mbusctl set BUS METER frame standard\"",
        meter->options.cutoff ? "it did not switch back, so try"
                              : "set \"Cutoff true\", or run");
  else if (!is_back)
    mbus_result_flaw(
        result, MBUS_FLAW_LEFT_ON_ARCHIVE,
        "the meter was not seen to switch back from its cutoff telegram; if it "
        "gives no live values, run \"mbusctl set BUS METER frame standard\"");
  else if (lacks_archive && !result->flaw)
    mbus_result_flaw(result, MBUS_FLAW_NO_ARCHIVE, "%s",
                     now < copy->fetch_after
                         ? "the meter did not give its cutoff telegram"
                         : "the cutoff values are left out until they can be "
                           "fetched again, which is limited to spare the "
                           "meter's EEPROM");
}

/* Returns OK if the meter ends up on its live telegram. */
static mbus_outcome renew(mbus_meter *meter, mbus_transaction *transaction,
                          mbus_result *result) {
  mbus_archive_copy *copy = &meter->history.archive;
  const mbus_archive *kind = copy->kind;
  mbus_time now = mbus_link_now(transaction->link);
  if (result->readout.part == MBUS_PART_ARCHIVE) {
    store(copy, &result->telegrams[0]);
  } else {
    copy->writes_paid_until =
        mbus_later(copy->writes_paid_until, now) + FETCH_SPACING;
    fetch_archive(meter, kind, transaction, result);
  }
  mbus_outcome outcome = switch_back(meter, kind, transaction, result);

  mbus_meter_name_records(meter, result);
  copy->stored_at = now;
  copy->renewal = next_renewal(kind, result);
  copy->power_ups = power_ups_of(result);
  copy->fetch_after = copy->is_stored ? now : now + MBUS_DAY;
  return outcome;
}

static mbus_outcome update_by_switch(mbus_meter *meter,
                                     mbus_transaction *transaction,
                                     mbus_result *result) {
  mbus_archive_copy *copy = &meter->history.archive;
  mbus_time now = mbus_link_now(transaction->link);
  bool is_live = result->readout.part == MBUS_PART_LIVE;
  if (is_live && copy->is_stored && is_outdated(copy, result, now)) {
    copy->is_stored = false;
    mbus_meter_name_records(meter, result);
  }
  bool is_due = result->readout.part == MBUS_PART_ARCHIVE
                    ? now >= copy->restore_after
                    : is_live && !copy->is_stored && may_fetch(copy, now);
  mbus_outcome outcome = meter->options.cutoff && is_due
                             ? renew(meter, transaction, result)
                             : MBUS_OK;
  if (outcome == MBUS_STOPPED)
    return outcome;
  note_flaw(meter, outcome == MBUS_OK, now, result);
  return MBUS_OK;
}

mbus_outcome mbus_archive_update(mbus_meter *meter,
                                 mbus_transaction *transaction, mbus_fcb fcb,
                                 mbus_result *result) {
  mbus_archive_copy *copy = &meter->history.archive;
  copy->kind = mbus_behaviour_of(&result->readout)->archive;
  if (!copy->kind)
    return MBUS_OK;
  if (!copy->kind->by_fcb)
    return update_by_switch(meter, transaction, result);

  bool is_archive = result->readout.part == MBUS_PART_ARCHIVE;
  if (is_archive)
    store(copy, &result->telegrams[0]);
  else if (fcb == MBUS_FCB_SET)
    copy->is_stored = false;
  if (is_archive || fcb == MBUS_FCB_SET)
    copy->fetch_after = mbus_link_now(transaction->link) + MBUS_DAY;
  return MBUS_OK;
}
