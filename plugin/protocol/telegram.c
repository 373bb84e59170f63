#include "mbus/protocol/telegram.h"

#include "mbus/protocol/text.h"

#include <string.h>

enum {
  CI_APPLICATION_ERROR = 0x70,
  CI_VARIABLE = 0x72,
  CI_FIXED = 0x73,
  CI_VARIABLE_HIGH_FIRST = 0x76,
  CI_FIXED_HIGH_FIRST = 0x77,
  CI_NO_HEADER = 0x78,
  CI_SHORT_HEADER = 0x7A,
};

enum { DIF_VENDOR = 0x0F, DIF_MORE_FOLLOWS = 0x1F, DIF_FILLER = 0x2F };

/* The fixed structure: status bits, offsets in the data, a unit code. */
enum {
  FIXED_BINARY = 0x01,
  FIXED_STORED = 0x02,
  FIXED_STATUS_AT = 5,
  FIXED_UNITS_AT = 6,
  FIXED_SIZE = 16,
  FIXED_SAME_BUT_STORED = 0x3E,
};

static void mark_broken(mbus_telegram *telegram, const char *cause, size_t at) {
  telegram->state = MBUS_TELEGRAM_BROKEN;
  telegram->break_cause = cause;
  telegram->break_position = MBUS_DATA_OFFSET + at;
}

static mbus_cursor records_of(const mbus_telegram *telegram) {
  return (mbus_cursor){.bytes = telegram->frame.data,
                       .size = telegram->frame.size,
                       .at = telegram->records_at,
                       .high_first = telegram->high_first};
}

static void skip_fillers(mbus_cursor *cursor) {
  while (mbus_cursor_left(cursor) && cursor->bytes[cursor->at] == DIF_FILLER)
    mbus_cursor_byte(cursor);
}

static void count_records(mbus_telegram *telegram) {
  mbus_cursor cursor = records_of(telegram);
  for (skip_fillers(&cursor); mbus_cursor_left(&cursor);
       skip_fillers(&cursor)) {
    size_t start = cursor.at;
    uint8_t dif = cursor.bytes[start];
    if (dif == DIF_VENDOR || dif == DIF_MORE_FOLLOWS) {
      telegram->more_follows = dif == DIF_MORE_FOLLOWS;
      telegram->vendor_size = mbus_cursor_left(&cursor) - 1;
      return;
    }
    mbus_record record;
    const char *fault =
        mbus_record_read(&cursor, telegram->label_last, &record);
    if (fault) {
      mark_broken(telegram, fault, start);
      return;
    }
    telegram->record_count++;
  }
}

/* How many records come before the first whose reading depends on where a
 * plain-text unit stands. */
static size_t count_unambiguous(const mbus_telegram *telegram) {
  mbus_walk walk = {.telegram = telegram};
  mbus_record record;
  size_t count = 0;
  while (mbus_walk_next(&walk, &record, NULL) && record.vif != 0xFC)
    count++;
  return count;
}

static bool labels_are_text(const mbus_telegram *telegram) {
  mbus_walk walk = {.telegram = telegram};
  mbus_record record;
  while (mbus_walk_next(&walk, &record, NULL))
    for (size_t i = 0; i < record.label.size; i++)
      if (record.label.bytes[i] < ' ')
        return false;
  return true;
}

/* Of the two places for a plain-text unit, the right one is that with which the
 * records end where the frame does. If both do, a unit that is text wins. */
static void read_records(mbus_telegram *telegram) {
  mbus_telegram other = *telegram;
  count_records(telegram);
  bool whole = telegram->state == MBUS_TELEGRAM_WHOLE;
  if (whole && labels_are_text(telegram))
    return;
  other.label_last = true;
  count_records(&other);
  if (other.state == MBUS_TELEGRAM_WHOLE && (!whole || labels_are_text(&other)))
    *telegram = other;
  else if (!whole)
    telegram->record_count = count_unambiguous(telegram);
}

static uint8_t security_mode(unsigned configuration) {
  return configuration >> 8 & 0x1F;
}

/* Many meters leave junk in this field, such as FF FF, so the modes that
 * EN 13757-7 reserves do not count: 6, 11, 12, 14, and 16 and up. Mode 5 says
 * how many blocks are encrypted, which may be none. */
static bool is_encrypted(unsigned configuration) {
  static const bool is_cipher[32] = {
      [1] = true, [2] = true, [3] = true,  [4] = true,  [5] = true, [7] = true,
      [8] = true, [9] = true, [10] = true, [13] = true, [15] = true};
  uint8_t mode = security_mode(configuration);
  return is_cipher[mode] && (mode != 5 || (configuration & 0xF0));
}

static void read_variable(mbus_telegram *telegram, bool has_identity,
                          bool has_status) {
  mbus_cursor data = records_of(telegram), *cursor = &data;
  mbus_header header = {.has_identity = has_identity,
                        .identity = MBUS_ANYONE,
                        .has_status = has_status};
  unsigned configuration = 0;
  if (has_identity) {
    header.identity.id = (uint32_t)mbus_cursor_number(cursor, 4);
    header.identity.maker = (uint16_t)mbus_cursor_number(cursor, 2);
    header.identity.version = mbus_cursor_byte(cursor);
    header.identity.medium = mbus_cursor_byte(cursor);
  }
  if (has_status) {
    header.access_number = mbus_cursor_byte(cursor);
    header.status = mbus_cursor_byte(cursor);
    configuration = (unsigned)mbus_cursor_number(cursor, 2);
  }
  if (cursor->overrun) {
    mark_broken(telegram, "the header is cut short", cursor->size);
    return;
  }
  telegram->header = header;
  telegram->records_at = cursor->at;
  if (is_encrypted(configuration)) {
    telegram->state = MBUS_TELEGRAM_ENCRYPTED;
    telegram->code = security_mode(configuration);
    return;
  }
  read_records(telegram);
}

static void read_fixed(mbus_telegram *telegram) {
  /* Media Ah to Eh are older meters that send the high byte first. */
  static const uint8_t high_first_media[] = {0x03, 0x04, 0x06, 0x07, 0x08};
  mbus_cursor data = records_of(telegram), *cursor = &data;
  if (cursor->size != FIXED_SIZE) {
    mark_broken(telegram, "the fixed structure is not 16 bytes long", 0);
    return;
  }
  const uint8_t *units = cursor->bytes + FIXED_UNITS_AT;
  uint8_t medium = (uint8_t)(units[0] >> 6 | (units[1] >> 6) << 2);
  if (medium >= 0xA && medium <= 0xE) {
    telegram->high_first = cursor->high_first = true;
    medium = high_first_media[medium - 0xA];
  }

  mbus_header *header = &telegram->header;
  header->has_identity = header->has_status = header->is_fixed = true;
  header->identity.id = (uint32_t)mbus_cursor_number(cursor, 4);
  header->identity.medium = medium;
  header->access_number = mbus_cursor_byte(cursor);
  header->status = mbus_cursor_byte(cursor);
  telegram->records_at = FIXED_UNITS_AT + 2;
  telegram->record_count = 2;
}

mbus_telegram mbus_telegram_parse(const mbus_frame *frame) {
  uint8_t ci = frame->ci;
  mbus_telegram telegram = {
      .frame = *frame,
      .header.identity = MBUS_ANYONE,
      .high_first = ci == CI_VARIABLE_HIGH_FIRST || ci == CI_FIXED_HIGH_FIRST,
  };
  if (ci == CI_VARIABLE || ci == CI_VARIABLE_HIGH_FIRST) {
    read_variable(&telegram, true, true);
  } else if (ci == CI_SHORT_HEADER || ci == CI_NO_HEADER) {
    read_variable(&telegram, false, ci == CI_SHORT_HEADER);
  } else if (ci == CI_FIXED || ci == CI_FIXED_HIGH_FIRST) {
    read_fixed(&telegram);
  } else if (ci == CI_APPLICATION_ERROR) {
    telegram.state = MBUS_TELEGRAM_APPLICATION_ERROR;
    telegram.code = frame->size ? frame->data[0] : 0;
  } else {
    telegram.state = MBUS_TELEGRAM_UNKNOWN_CI;
  }
  return telegram;
}

mbus_span mbus_telegram_vendor_block(const mbus_telegram *telegram) {
  const mbus_frame *frame = &telegram->frame;
  return (mbus_span){frame->data + frame->size - telegram->vendor_size,
                     telegram->vendor_size};
}

static void next_fixed(mbus_walk *walk, mbus_record *record,
                       mbus_meaning *meaning) {
  const uint8_t *data = walk->cursor.bytes;
  uint8_t status = data[FIXED_STATUS_AT];
  uint8_t unit = data[FIXED_UNITS_AT + walk->index] & 0x3F;
  bool historic = walk->index == 1 && unit == FIXED_SAME_BUT_STORED;
  *record = (mbus_record){
      .storage = historic || (status & FIXED_STORED),
      .coding = status & FIXED_BINARY ? MBUS_CODING_INTEGER : MBUS_CODING_BCD,
      .high_first = walk->cursor.high_first,
      .data = {mbus_cursor_take(&walk->cursor, 4), 4},
  };
  if (meaning)
    *meaning = mbus_meaning_of_code(
        MBUS_TABLE_FIXED, historic ? data[FIXED_UNITS_AT] & 0x3F : unit);
}

bool mbus_walk_next(mbus_walk *walk, mbus_record *record,
                    mbus_meaning *meaning) {
  const mbus_telegram *telegram = walk->telegram;
  if (walk->index == telegram->record_count)
    return false;
  if (walk->index == 0)
    walk->cursor = records_of(telegram);

  if (telegram->header.is_fixed) {
    next_fixed(walk, record, meaning);
  } else {
    skip_fillers(&walk->cursor);
    mbus_record_read(&walk->cursor, telegram->label_last, record);
    if (meaning)
      *meaning = mbus_meaning_of(record);
  }
  walk->index++;
  return true;
}

bool mbus_telegram_same_layout(const mbus_telegram *a, const mbus_telegram *b) {
  if (a->record_count != b->record_count || a->more_follows != b->more_follows)
    return false;
  mbus_walk walk_a = {.telegram = a};
  mbus_walk walk_b = {.telegram = b};
  mbus_record one, other;
  mbus_meaning one_means, other_means;
  while (mbus_walk_next(&walk_a, &one, &one_means) &&
         mbus_walk_next(&walk_b, &other, &other_means)) {

    if (one.function != other.function ||
        !mbus_records_alike(&one, &one_means, &other, &other_means))
      return false;
  }
  return true;
}

uint32_t mbus_telegram_shape(const mbus_telegram *telegram) {
  uint32_t shape = (uint32_t)telegram->frame.ci << 8 | telegram->frame.size;
  mbus_walk walk = {.telegram = telegram};
  mbus_record record;
  while (!telegram->header.is_fixed && mbus_walk_next(&walk, &record, NULL))
    shape = mbus_hash(shape, record.whole.bytes,
                      record.whole.size - record.data.size);
  return shape << 2 | (uint32_t)telegram->more_follows << 1 | 1;
}

bool mbus_telegram_same_records(const mbus_telegram *a,
                                const mbus_telegram *b) {
  size_t size = a->frame.size - a->records_at;
  return size == b->frame.size - b->records_at &&
         memcmp(a->frame.data + a->records_at, b->frame.data + b->records_at,
                size) == 0;
}

uint32_t mbus_telegram_digest(const mbus_telegram *telegram) {
  return mbus_hash(MBUS_HASH_START, telegram->frame.data + telegram->records_at,
                   telegram->frame.size - telegram->records_at);
}

bool mbus_telegram_fabrication(const mbus_telegram *telegram,
                               uint32_t *digits) {
  mbus_walk walk = {.telegram = telegram};
  mbus_record record;
  while (mbus_walk_next(&walk, &record, NULL)) {
    if (record.dif == 0x0C && record.vif == 0x78) {
      mbus_cursor data = mbus_record_data(&record);
      *digits = (uint32_t)mbus_cursor_number(&data, 4);
      return true;
    }
  }
  return false;
}

static const char *application_error_name(uint8_t code) {
  static const char *const names[] = {
      [0] = "unspecified",
      [1] = "CI not implemented",
      [2] = "buffer too long",
      [3] = "too many records",
      [4] = "premature end of record",
      [5] = "more than 10 DIFEs",
      [6] = "more than 10 VIFEs",
      [8] = "too busy",
      [9] = "too many readouts",
  };
  return code < MBUS_COUNT(names) && names[code] ? names[code] : "unknown code";
}

void mbus_telegram_explain(const mbus_telegram *telegram, char *out,
                           size_t size) {
  switch (telegram->state) {
  case MBUS_TELEGRAM_WHOLE:
    out[0] = '\0';
    break;
  case MBUS_TELEGRAM_BROKEN:
    mbus_format(out, size,
                "the telegram is broken at byte %zu (%s); the %zu record(s) "
                "before the break are kept",
                telegram->break_position + 1, telegram->break_cause,
                telegram->record_count);
    break;
  case MBUS_TELEGRAM_ENCRYPTED:
    mbus_format(out, size,
                "the telegram is encrypted (security mode %u), so it gives no "
                "records; have encryption turned off in the meter",
                telegram->code);
    break;
  case MBUS_TELEGRAM_APPLICATION_ERROR:
    mbus_format(
        out, size,
        "the meter reports application error %u (%s) instead of readings",
        telegram->code, application_error_name(telegram->code));
    break;
  case MBUS_TELEGRAM_UNKNOWN_CI:
    mbus_format(out, size,
                "the telegram has CI %02X, which holds no standard records",
                telegram->frame.ci);
    break;
  }
}
