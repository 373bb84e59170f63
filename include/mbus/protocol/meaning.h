/* What a record's VIF and VIFEs say: quantity, unit, scale and modifiers. */
#ifndef MBUS_PROTOCOL_MEANING_H
#define MBUS_PROTOCOL_MEANING_H

#include "mbus/protocol/record.h"
#include "mbus/protocol/vif.h"

/* Longer than any series name, so that cutting one is left to the namer. */
enum { MBUS_WORDS_MAX = 144 };

typedef struct {
  char words[MBUS_WORDS_MAX]; /* quantity and standard modifiers, in a-z0-9_ */
  bool has_vendor;            /* a VIF or VIFE 7Fh, and these bytes after it */
  uint8_t vendor_size;
  uint8_t vendor[MBUS_EXTENSIONS_MAX];
  mbus_measure measure;
  mbus_scale scale;
  bool flagged_invalid; /* by a record-error VIFE */
} mbus_meaning;

/* A quantity without VIFEs. */
mbus_meaning mbus_meaning_of_code(mbus_table table, uint8_t code);

mbus_meaning mbus_meaning_of(const mbus_record *record);

/* Whether two records mean the same, whatever their function and resolution. */
bool mbus_records_alike(const mbus_record *a, const mbus_meaning *a_means,
                        const mbus_record *b, const mbus_meaning *b_means);

#endif
