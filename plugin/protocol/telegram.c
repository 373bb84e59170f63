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
  CI_AFL = 0x90,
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

/* Some meters pad a telegram with 00, which would read as energy records
 * without data. */
static bool is_only_padding_left(const mbus_cursor *cursor) {
  for (size_t at = cursor->at; at < cursor->size; at++)
    if (cursor->bytes[at] != 0x00 && cursor->bytes[at] != DIF_FILLER)
      return false;
  return true;
}

static void count_records(mbus_telegram *telegram) {
  mbus_cursor cursor = records_of(telegram);
  for (skip_fillers(&cursor); !is_only_padding_left(&cursor);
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

/* Bit 13 announces a counter, for a telegram without one in its AFL. */
static void read_mode_7_fields(mbus_security *security, mbus_cursor *cursor) {
  enum { HAS_COUNTER = 0x2000, HAS_KEY_VERSION = 0x40 };
  security->extension = mbus_cursor_byte(cursor);
  if (security->extension & HAS_KEY_VERSION)
    mbus_cursor_byte(cursor);
  if (security->configuration & HAS_COUNTER) {
    security->has_counter = true;
    security->counter = (uint32_t)mbus_cursor_number(cursor, 4);
  }
}

/* The authentication and fragmentation layer of EN 13757-7. Returns the CI that
 * follows it; its own if it is damaged or the message is in fragments. */
static uint8_t read_afl(mbus_telegram *telegram) {
  enum {
    MORE_FRAGMENTS = 0x4000,
    HAS_CONTROL = 0x2000,
    HAS_LENGTH = 0x1000,
    HAS_COUNTER = 0x800,
    HAS_MAC = 0x400,
    HAS_KEY_INFO = 0x200
  };
  static const uint8_t mac_sizes[16] = {
      [3] = 2, [4] = 4, [5] = 8, [6] = 12, [7] = 16};
  mbus_cursor cursor = records_of(telegram);
  size_t end = 1U + mbus_cursor_byte(&cursor);
  uint64_t fields = mbus_cursor_number(&cursor, 2);
  mbus_security security = {.signed_from = cursor.at,
                            .has_counter = fields & HAS_COUNTER};
  uint8_t control = fields & HAS_CONTROL ? mbus_cursor_byte(&cursor) : 0;
  mbus_cursor_take(&cursor, fields & HAS_KEY_INFO ? 2 : 0);
  security.counter =
      (uint32_t)mbus_cursor_number(&cursor, security.has_counter ? 4 : 0);
  security.mac_at = cursor.at;
  security.mac_size = fields & HAS_MAC ? mac_sizes[control & 0x0F] : 0;
  mbus_cursor_take(&cursor, security.mac_size + (fields & HAS_LENGTH ? 2 : 0));
  uint8_t ci = mbus_cursor_byte(&cursor);
  if (cursor.overrun || cursor.at != end + 1 || (fields & MORE_FRAGMENTS) ||
      (ci != CI_VARIABLE && ci != CI_SHORT_HEADER))
    return CI_AFL;
  telegram->security = security;
  telegram->records_at = cursor.at;
  return ci;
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
  telegram->security.configuration = configuration;
  if (security_mode(configuration) == 7)
    read_mode_7_fields(&telegram->security, cursor);
  telegram->records_at = cursor->at;
  if (is_encrypted(configuration)) {
    telegram->state = MBUS_TELEGRAM_ENCRYPTED;
    telegram->code = security_mode(configuration);
    return;
  }
  read_records(telegram);
}

void mbus_telegram_read_plain(mbus_telegram *telegram) {
  telegram->state = MBUS_TELEGRAM_WHOLE;
  read_records(telegram);
}

bool mbus_telegram_looks_plain(const mbus_telegram *telegram) {
  mbus_cursor cursor = records_of(telegram);
  return mbus_cursor_number(&cursor, 2) == (DIF_FILLER << 8 | DIF_FILLER);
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
  if (ci == CI_AFL)
    ci = read_afl(&telegram);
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
