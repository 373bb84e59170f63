#include "mbus/meters/block_head.h"

#include <string.h>

enum { LONGEST_MONTHS = 120, LONGEST_SECONDS = 366 * MBUS_DAY_SECONDS };

/* 0 unless the storage has one such record, with a number from 1 to `most`. */
static int number_of(const mbus_readout *readout, uint64_t storage,
                     const char *words, int most) {
  const mbus_entry *found = NULL;
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    if (entry->record.storage != storage ||
        strcmp(entry->meaning.words, words) != 0)
      continue;
    if (found)
      return 0;
    found = entry;
  }
  bool is_usable = found && found->value.kind == MBUS_VALUE_NUMBER &&
                   found->value.number >= 1 && found->value.number <= most;
  return is_usable ? (int)found->value.number : 0;
}

int mbus_block_size(const mbus_readout *readout, uint64_t storage) {
  return number_of(readout, storage, MBUS_BLOCK_SIZE_WORDS, MBUS_STORED_MAX);
}

mbus_spacing mbus_block_spacing(const mbus_readout *readout, uint64_t storage) {
  if (!mbus_block_size(readout, storage))
    return (mbus_spacing){0};
  mbus_spacing spacing = {
      number_of(readout, storage, "storage_interval_s", LONGEST_SECONDS),
      number_of(readout, storage, "storage_interval_months", LONGEST_MONTHS)};
  return spacing.seconds && spacing.months ? (mbus_spacing){0} : spacing;
}
