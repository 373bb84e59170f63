#include "mbus/bus/reader.h"

#include "mbus/bus/archive.h"
#include "mbus/bus/trust.h"

#include <string.h>

enum { SHAPE_ROUNDS = 3 };

void mbus_result_build(mbus_result *result, const mbus_reader *reader) {
  const mbus_memory *memory = &reader->memory;
  mbus_readout_build(
      &result->readout,
      &(mbus_answers){result->frames, result->count,
                      memory->has_stored ? &memory->stored : NULL,
                      reader->options.profile});
}

static void flaw_of_telegram(mbus_result *result,
                             const mbus_telegram *telegram) {
  bool has_records = result->count > 1 || telegram->record_count;
  result->flaw = has_records ? MBUS_FLAW_BROKEN : MBUS_FLAW_NO_RECORDS;
  mbus_telegram_explain(telegram, result->flaw_text, sizeof result->flaw_text);
}

static void flaw_of_chain(mbus_result *result) {
  result->flaw = MBUS_FLAW_CHAIN_CUT;
  mbus_format(result->flaw_text, sizeof result->flaw_text,
              "the chained readout breaks off; the telegrams before the break "
              "are kept");
}

/* A late answer may overlay a frame or take its place, and a chain may skip or
 * restart. Each changes some frame's shape, so a new shape then has to come
 * twice. `retried` is for a chain's frame that took more than one request. */
static void add_frame(const mbus_reader *reader, const mbus_talk *talk,
                      bool retried, mbus_result *result) {
  mbus_telegram telegram = mbus_telegram_parse(&talk->reply.frame);
  uint32_t shape = mbus_telegram_shape(&telegram);
  uint32_t known = reader->memory.shapes[result->count];
  bool suspect =
      known ? known != shape && (talk->reply.doubtful || reader->peer.chained)
            : retried;
  if (result->trusted == result->count &&
      (!suspect || result->shapes[result->count] == shape))
    result->trusted++;
  result->shapes[result->count] = shape;
  result->frames[result->count++] = talk->reply.frame;
}

static bool repeats_earlier(const mbus_result *result,
                            const mbus_telegram *telegram) {
  for (size_t i = 0; i < result->count; i++) {
    mbus_telegram earlier = mbus_telegram_parse(&result->frames[i]);
    if (mbus_telegram_same_records(&earlier, telegram))
      return true;
  }
  return false;
}

/* A chain that starts over with fresh values would give each value a second
 * name. Returns how many telegrams come before the first such repeat. */
static size_t endless_length(const mbus_result *result) {
  for (size_t length = 1; length < result->count; length++) {
    mbus_telegram later = mbus_telegram_parse(&result->frames[length]);
    for (size_t i = 0; i < length && later.record_count; i++) {
      mbus_telegram earlier = mbus_telegram_parse(&result->frames[i]);
      if (mbus_telegram_same_layout(&earlier, &later))
        return length;
    }
  }
  return result->count;
}

static void end_unfinished(mbus_reader *reader, mbus_result *result,
                           bool at_cap) {
  size_t length = endless_length(result);
  if (at_cap && length < result->count) {
    reader->memory.chain_length = (unsigned)length;
  } else if (at_cap && result->count == MBUS_TELEGRAMS_DEFAULT) {
    result->flaw = MBUS_FLAW_TOO_LONG;
    mbus_format(result->flaw_text, sizeof result->flaw_text,
                "the readout goes on after %zu telegrams; raise MaxTelegrams "
                "to get the rest",
                result->count);
  }
  result->count = length;
}

/* Only an unbroken start of the chain is kept, since names depend on the order
 * of the records before them. */
static mbus_outcome read_chain(mbus_reader *reader, mbus_talk *talk,
                               mbus_result *result) {
  for (;;) {
    mbus_telegram last =
        mbus_telegram_parse(&result->frames[result->count - 1]);
    /* A vendor's frame cannot say whether more follows; a repeat will. */
    bool vendors = last.state == MBUS_TELEGRAM_UNKNOWN_CI && result->count > 1;
    if (last.state != MBUS_TELEGRAM_WHOLE && !vendors) {
      flaw_of_telegram(result, &last);
      end_unfinished(reader, result, false);
      return MBUS_ANSWERED;
    }
    if ((!last.more_follows && !vendors) ||
        result->count == reader->memory.chain_length)
      return MBUS_ANSWERED;
    if (result->count >= reader->options.max_telegrams) {
      /* A lower cap is the user's way to get only the first telegrams. */
      if (result->count >= MBUS_TELEGRAMS_DEFAULT)
        end_unfinished(reader, result, true);
      return MBUS_ANSWERED;
    }

    unsigned long retries = reader->peer.retries;
    mbus_outcome outcome = mbus_talk_next(talk);
    if (outcome == MBUS_STOPPED)
      return outcome;
    if (outcome != MBUS_ANSWERED && !vendors)
      flaw_of_chain(result);
    mbus_telegram next = mbus_telegram_parse(&talk->reply.frame);
    if (outcome != MBUS_ANSWERED || repeats_earlier(result, &next)) {
      end_unfinished(reader, result, false);
      return MBUS_ANSWERED;
    }
    add_frame(reader, talk, reader->peer.retries != retries, result);
  }
}

static mbus_outcome read_frames(mbus_reader *reader, mbus_talk *talk,
                                mbus_fcb fcb, mbus_result *result) {
  unsigned long replacements = reader->peer.replacements;
  mbus_outcome outcome = mbus_fetch_trusted(talk, fcb);
  if (outcome != MBUS_ANSWERED)
    return outcome;
  if (reader->peer.replacements != replacements)
    reader->memory = (mbus_memory){0};

  mbus_line *line = talk->link->line;
  result->count = result->trusted = 0;
  result->moment = (mbus_moment){reader->options.zone, line->wall(line)};
  result->flaw = MBUS_FLAW_NONE;
  add_frame(reader, talk, false, result);
  return read_chain(reader, talk, result);
}

static mbus_outcome read_trusted_frames(mbus_reader *reader, mbus_talk *talk,
                                        mbus_fcb fcb, mbus_result *result) {
  memset(result->shapes, 0, sizeof result->shapes);
  for (int round = 0; round < SHAPE_ROUNDS; round++) {
    /* Some meters change their records with every answer. */
    if (round == SHAPE_ROUNDS - 1 && !reader->peer.chained &&
        mbus_link_settle(talk->link, reader->peer.options.baud,
                         talk->link->doubt_until) == MBUS_STOPPED)
      return MBUS_STOPPED;
    mbus_outcome outcome = read_frames(reader, talk, fcb, result);
    if (outcome != MBUS_ANSWERED || result->trusted >= result->count)
      return outcome;
  }
  result->count = result->trusted;
  flaw_of_chain(result);
  return result->count ? MBUS_ANSWERED : MBUS_GARBLED;
}

mbus_outcome mbus_read_meter(mbus_reader *reader, mbus_talk *talk,
                             mbus_result *result) {
  mbus_fcb fcb = mbus_archive_fcb(&reader->memory, mbus_link_now(talk->link));
  mbus_outcome outcome = read_trusted_frames(reader, talk, fcb, result);
  if (outcome != MBUS_ANSWERED) {
    reader->memory.archive = NULL;
    return outcome;
  }

  memcpy(reader->memory.shapes, result->shapes,
         result->trusted * sizeof result->shapes[0]);
  mbus_result_build(result, reader);
  mbus_readout_guard_twins(&result->readout, &reader->memory.twins);
  if (result->readout.truncated) {
    result->flaw = MBUS_FLAW_TOO_LONG;
    mbus_format(result->flaw_text, sizeof result->flaw_text,
                "the readout has more than the limit of %d records; the rest "
                "is left out, so lower MaxTelegrams",
                MBUS_RECORDS_MAX);
  }
  if (!mbus_readout_main(&result->readout)) {
    if (!result->flaw)
      mbus_format(result->flaw_text, sizeof result->flaw_text, MBUS_NO_READING);
    result->flaw = MBUS_FLAW_NO_RECORDS;
  }
  return mbus_archive_update(reader, talk, fcb, result);
}
