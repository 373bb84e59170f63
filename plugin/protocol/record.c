#include "mbus/protocol/record.h"

#include "mbus/protocol/text.h"

enum {
  EXTENDED = 0x80,
  VARIABLE_LENGTH = 0x0D,
  SPECIAL = 0x0F,
  PLAIN_TEXT = 0x7C
};

static const struct {
  mbus_coding coding;
  uint8_t size;
} data_fields[16] = {
    [0x1] = {MBUS_CODING_INTEGER, 1}, [0x2] = {MBUS_CODING_INTEGER, 2},
    [0x3] = {MBUS_CODING_INTEGER, 3}, [0x4] = {MBUS_CODING_INTEGER, 4},
    [0x5] = {MBUS_CODING_FLOAT, 4},   [0x6] = {MBUS_CODING_INTEGER, 6},
    [0x7] = {MBUS_CODING_INTEGER, 8}, [0x9] = {MBUS_CODING_BCD, 1},
    [0xA] = {MBUS_CODING_BCD, 2},     [0xB] = {MBUS_CODING_BCD, 3},
    [0xC] = {MBUS_CODING_BCD, 4},     [0xE] = {MBUS_CODING_BCD, 6},
};

/* The data has base + step * (LVAR - first) bytes. */
static const struct {
  uint8_t first, last, base, step;
  mbus_coding coding;
} lvar_ranges[] = {
    {0x00, 0xBF, 0, 1, MBUS_CODING_TEXT},
    {0xC0, 0xC9, 0, 1, MBUS_CODING_BCD},
    {0xD0, 0xD9, 0, 1, MBUS_CODING_NEGATIVE_BCD},
    {0xE0, 0xEF, 0, 1, MBUS_CODING_INTEGER},
    {0xF0, 0xF4, 16, 4, MBUS_CODING_INTEGER},
    {0xF5, 0xF6, 48, 16, MBUS_CODING_INTEGER},
};

static mbus_span take_span(mbus_cursor *cursor, size_t size) {
  const uint8_t *bytes = mbus_cursor_take(cursor, size);
  return (mbus_span){bytes, bytes ? size : 0};
}

static const char *read_dif(mbus_cursor *cursor, mbus_record *record) {
  uint8_t byte = record->dif = mbus_cursor_byte(cursor);
  if ((byte & 0x0F) == SPECIAL)
    return "reserved DIF";
  record->function = (mbus_function)(byte >> 4 & 3);
  record->storage = byte >> 6 & 1;
  for (unsigned i = 0; byte & EXTENDED; i++) {
    if (i == MBUS_EXTENSIONS_MAX)
      return "more than 10 DIFEs";
    byte = mbus_cursor_byte(cursor);
    record->storage |= (uint64_t)(byte & 0x0F) << (1 + 4 * i);
    record->tariff |= (uint32_t)(byte >> 4 & 3) << 2 * i;
    record->subunit |= (uint32_t)(byte >> 6 & 1) << i;
  }
  return NULL;
}

static const char *read_vif(mbus_cursor *cursor, bool label_last,
                            mbus_record *record) {
  uint8_t byte = record->vif = mbus_cursor_byte(cursor);
  bool has_label = (byte & 0x7F) == PLAIN_TEXT;
  if (has_label && !label_last)
    record->label = take_span(cursor, mbus_cursor_byte(cursor));

  size_t start = cursor->at;
  while (byte & EXTENDED) {
    if (cursor->at - start == MBUS_EXTENSIONS_MAX)
      return "more than 10 VIFEs";
    byte = mbus_cursor_byte(cursor);
  }
  record->vifes = (mbus_span){cursor->bytes + start, cursor->at - start};

  if (has_label && label_last)
    record->label = take_span(cursor, mbus_cursor_byte(cursor));
  return NULL;
}

size_t mbus_data_field(uint8_t dif, mbus_coding *coding) {
  *coding = data_fields[dif & 0x0F].coding;
  return data_fields[dif & 0x0F].size;
}

static const char *read_data(mbus_cursor *cursor, mbus_record *record) {
  uint8_t field = record->dif & 0x0F;
  if (field != VARIABLE_LENGTH) {
    record->data = take_span(cursor, mbus_data_field(field, &record->coding));
    return NULL;
  }
  uint8_t lvar = mbus_cursor_byte(cursor);
  for (size_t i = 0; i < MBUS_COUNT(lvar_ranges); i++) {
    if (lvar < lvar_ranges[i].first || lvar > lvar_ranges[i].last)
      continue;
    record->coding = lvar_ranges[i].coding;
    record->data =
        take_span(cursor, lvar_ranges[i].base +
                              (size_t)lvar_ranges[i].step *
                                  (size_t)(lvar - lvar_ranges[i].first));
    return NULL;
  }
  return "reserved LVAR";
}

const char *mbus_record_read(mbus_cursor *cursor, bool label_last,
                             mbus_record *record) {
  size_t start = cursor->at;
  *record = (mbus_record){.high_first = cursor->high_first};
  const char *fault = read_dif(cursor, record);
  if (!fault)
    fault = read_vif(cursor, label_last, record);
  if (!fault)
    fault = read_data(cursor, record);
  record->whole = (mbus_span){cursor->bytes + start, cursor->at - start};
  return cursor->overrun ? "the record runs past the end" : fault;
}

mbus_cursor mbus_record_data(const mbus_record *record) {
  return (mbus_cursor){.bytes = record->data.bytes,
                       .size = record->data.size,
                       .high_first = record->high_first};
}

const char *mbus_function_name(mbus_function function) {
  static const char *const names[] = {"instantaneous", "max", "min", "onerror"};
  return names[function];
}
