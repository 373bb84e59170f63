#include "mbus/bus/archive.h"

#include "mbus/bus/trust.h"

/* Time to switch a meter back when the program is told to stop. */
#define STOP_GRACE (700 * MBUS_MS)
#define FIRST_RESTORE_PAUSE (60 * MBUS_SECOND)

/* A freeze, or a rule changed on the keypad, does not show in the live values.
 */
#define LONGEST_KEPT (7 * MBUS_DAY)
/* Each fetch is two EEPROM writes: two fetches a day, and three saved up. */
#define FETCH_SPACING (MBUS_DAY / 2)
#define FETCHES_SAVED_UP 3

mbus_fcb mbus_archive_fcb(const mbus_memory *memory, mbus_time now) {
  if (!memory->archive || !memory->archive->by_fcb)
    return MBUS_FCB_TOGGLE;
  return now >= memory->fetch_after ? MBUS_FCB_SET : MBUS_FCB_CLEAR;
}

static void store(mbus_memory *memory, const mbus_frame *frame) {
  if (mbus_telegram_parse(frame).state != MBUS_TELEGRAM_WHOLE)
    return;
  memory->stored = *frame;
  memory->has_stored = true;
}

/* Fetches a telegram to learn which it is; this spoils result->readout. Meters
 * differ in whether reads and writes share an FCB, so it starts with a reset.
 */
static mbus_part look(mbus_reader *reader, mbus_talk *talk, mbus_result *result,
                      mbus_outcome *outcome) {
  unsigned long replacements = reader->peer.replacements;
  reader->peer.in_step = false;
  *outcome = mbus_fetch_trusted(talk, MBUS_FCB_TOGGLE);
  if (reader->peer.replacements != replacements) {
    reader->memory.has_stored = false;
    return MBUS_PART_FOREIGN;
  }
  if (*outcome != MBUS_ANSWERED)
    return MBUS_PART_FOREIGN;
  mbus_readout_build(
      &result->readout,
      &(mbus_answers){&talk->reply.frame, 1, NULL, reader->options.profile});
  return result->readout.part;
}

/* Makes the live telegram the result, and returns ANSWERED, if the meter gives
 * it. One that takes the command and ignores it is written to ever more rarely.
 */
static mbus_outcome restore(mbus_reader *reader, mbus_talk *talk,
                            mbus_result *result) {
  mbus_memory *memory = &reader->memory;
  mbus_line *line = talk->link->line;
  mbus_outcome outcome = MBUS_ANSWERED;
  for (int attempt = 0; attempt < 2; attempt++) {
    reader->peer.in_step = false;
    if (mbus_talk_send(talk, &memory->archive->to_live) == MBUS_STOPPED ||
        line->stopping)
      return MBUS_STOPPED;
    mbus_part part = look(reader, talk, result, &outcome);
    if (part == MBUS_PART_LIVE) {
      result->frames[0] = talk->reply.frame;
      result->moment.now = line->wall(line);
      memory->restore_pause = 0;
    }
    if (part != MBUS_PART_ARCHIVE)
      return outcome;
  }
  memory->restore_pause = mbus_sooner(
      MBUS_DAY, mbus_later(FIRST_RESTORE_PAUSE, 2 * memory->restore_pause));
  memory->restore_after = line->now(line) + memory->restore_pause;
  return MBUS_SILENT;
}

static mbus_outcome fetch(mbus_reader *reader, mbus_talk *talk,
                          mbus_result *result) {
  mbus_outcome outcome =
      mbus_talk_send(talk, &reader->memory.archive->to_archive);
  /* The meter may have switched even if its acknowledgement was lost. */
  if (outcome < MBUS_NOISE && !talk->link->line->stopping &&
      look(reader, talk, result, &outcome) == MBUS_PART_ARCHIVE)
    store(&reader->memory, &talk->reply.frame);
  return restore(reader, talk, result);
}

static double power_ups_of(const mbus_result *result) {
  const mbus_entry *entry = mbus_readout_find(&result->readout, "power_ups");
  return entry ? entry->value.number : 0;
}

static bool is_outdated(const mbus_memory *memory, const mbus_result *result,
                        mbus_time now) {
  mbus_date clock;
  bool has_clock = mbus_readout_clock(&result->readout, result->moment, &clock);
  return now - memory->stored_at >= (has_clock ? LONGEST_KEPT : MBUS_DAY) ||
         (has_clock && mbus_date_seconds(&clock) > memory->renewal) ||
         power_ups_of(result) != memory->power_ups;
}

/* A cutoff in the minute that the clock shows may be still to come. */
static int64_t next_renewal(const mbus_memory *memory,
                            const mbus_result *result) {
  const mbus_entry *entry =
      mbus_readout_find(&result->readout, memory->archive->renewal);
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

static bool may_fetch(const mbus_memory *memory, mbus_time now) {
  return now >= memory->fetch_after &&
         memory->writes_paid_until - now <= FETCHES_SAVED_UP * FETCH_SPACING;
}

static void note_flaw(const mbus_reader *reader, bool is_back, bool is_deferred,
                      mbus_result *result) {
  if (result->readout.part == MBUS_PART_ARCHIVE) {
    result->flaw = MBUS_FLAW_ON_ARCHIVE;
    mbus_format(result->flaw_text, sizeof result->flaw_text,
                "the meter is on its cutoff telegram and gives no live values; "
                "%s \"mbusctl set BUS METER frame standard\"",
                reader->options.cutoff ? "it did not switch back, so try"
                                       : "set \"Cutoff true\", or run");
  } else if (!is_back) {
    result->flaw = MBUS_FLAW_LEFT_ON_ARCHIVE;
    mbus_format(
        result->flaw_text, sizeof result->flaw_text,
        "the meter was not seen to switch back from its cutoff telegram; if it "
        "gives no live values, run \"mbusctl set BUS METER frame standard\"");
  } else if (result->readout.part == MBUS_PART_LIVE && reader->options.cutoff &&
             !reader->memory.has_stored && !result->flaw) {
    result->flaw = MBUS_FLAW_NO_ARCHIVE;
    mbus_format(
        result->flaw_text, sizeof result->flaw_text,
        is_deferred
            ? "the cutoff values are left out until they can be fetched "
              "again, which is limited to spare the meter's EEPROM"
            : "the meter did not give its cutoff telegram");
  }
}

static mbus_outcome update_by_switch(mbus_reader *reader, mbus_talk *talk,
                                     mbus_result *result) {
  mbus_memory *memory = &reader->memory;
  mbus_line *line = talk->link->line;
  mbus_time now = line->now(line);
  bool found_on_archive = result->readout.part == MBUS_PART_ARCHIVE;
  bool is_live = result->readout.part == MBUS_PART_LIVE;
  if (is_live && memory->has_stored && is_outdated(memory, result, now)) {
    memory->has_stored = false;
    mbus_result_build(result, reader);
  }
  bool due = found_on_archive
                 ? now >= memory->restore_after
                 : is_live && !memory->has_stored && may_fetch(memory, now);
  bool is_back = true;
  if (reader->options.cutoff && due) {
    memory->writes_paid_until = mbus_later(memory->writes_paid_until, now) +
                                (found_on_archive ? 0 : FETCH_SPACING);
    if (found_on_archive)
      store(memory, &result->frames[0]);
    talk->retries = reader->peer.options.retries;
    line->grace = STOP_GRACE;
    mbus_outcome outcome = found_on_archive ? restore(reader, talk, result)
                                            : fetch(reader, talk, result);
    line->grace = 0;
    if (outcome == MBUS_STOPPED)
      return outcome;
    is_back = outcome == MBUS_ANSWERED;
    mbus_result_build(result, reader);
    memory->stored_at = now;
    memory->renewal = next_renewal(memory, result);
    memory->power_ups = power_ups_of(result);
    memory->fetch_after = memory->has_stored ? now : now + MBUS_DAY;
  }
  note_flaw(reader, is_back, now >= memory->fetch_after, result);
  return MBUS_ANSWERED;
}

mbus_outcome mbus_archive_update(mbus_reader *reader, mbus_talk *talk,
                                 mbus_fcb fcb, mbus_result *result) {
  mbus_memory *memory = &reader->memory;
  memory->archive = result->readout.profile->archive;
  if (!memory->archive)
    return MBUS_ANSWERED;
  if (!memory->archive->by_fcb)
    return update_by_switch(reader, talk, result);

  bool is_archive = result->readout.part == MBUS_PART_ARCHIVE;
  if (is_archive)
    store(memory, &result->frames[0]);
  if (is_archive || fcb == MBUS_FCB_SET)
    memory->fetch_after = mbus_link_now(talk->link) + MBUS_DAY;
  return MBUS_ANSWERED;
}
