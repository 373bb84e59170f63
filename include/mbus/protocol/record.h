/* The structure of one data record (EN 13757-3): DIF, DIFEs, VIF, VIFEs, data.
 * A record points into its frame, which must outlive it. */
#ifndef MBUS_PROTOCOL_RECORD_H
#define MBUS_PROTOCOL_RECORD_H

#include "mbus/protocol/cursor.h"

enum { MBUS_EXTENSIONS_MAX = 10 };

typedef enum {
  MBUS_INSTANTANEOUS,
  MBUS_MAXIMUM,
  MBUS_MINIMUM,
  MBUS_ON_ERROR
} mbus_function;

typedef enum {
  MBUS_CODING_NONE,
  MBUS_CODING_INTEGER,
  MBUS_CODING_FLOAT,
  MBUS_CODING_BCD,
  MBUS_CODING_NEGATIVE_BCD,
  MBUS_CODING_TEXT,
} mbus_coding;

typedef struct {
  const uint8_t *bytes;
  size_t size;
} mbus_span;

typedef struct {
  mbus_span whole; /* empty in the fixed structure, which has no records */
  uint8_t dif;
  mbus_function function;
  uint64_t storage;
  uint32_t tariff;
  uint32_t subunit;
  uint8_t vif;
  mbus_span vifes;
  mbus_span label; /* of a plain-text VIF */
  mbus_coding coding;
  bool high_first;
  mbus_span data;
} mbus_record;

/* Reads the record at the cursor. Returns NULL, or why its structure is broken.
 * Meters disagree on whether a plain-text unit comes before the VIFEs or after
 * them, hence `label_last`. */
const char *mbus_record_read(mbus_cursor *cursor, bool label_last,
                             mbus_record *record);

/* The size and the coding that the low four bits of a DIF give. The size is 0
 * if they give no data of a fixed length. */
size_t mbus_data_field(uint8_t dif, mbus_coding *coding);

mbus_cursor mbus_record_data(const mbus_record *record);

/* "instantaneous", "max", "min" or "onerror". */
const char *mbus_function_name(mbus_function function);

#endif
