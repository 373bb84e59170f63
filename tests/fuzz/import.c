#include "sheet.h"

#include "mbus/ledger/figure.h"
#include "mbus/ledger/import_file.h"

/* 1 January 2027. */
#define NOW (INT64_C(1798761600) * MBUS_INSTANT_SECOND)

static void check_message(void *context, const char *text) {
  (void)context;
  HOLDS(text[0] && mbus_text_is_clean(text));
}

/* The store takes any other reading for a sign of a damaged file. */
static void check_reading(const mbus_ledger_reading *reading) {
  HOLDS(reading->source < MBUS_SOURCE_COUNT && reading->step < MBUS_STEP_COUNT);
  HOLDS(llabs(reading->value) <= MBUS_AMOUNT_MAX);
  HOLDS(llabs(reading->range) <= MBUS_AMOUNT_MAX);
  HOLDS(reading->ratio > 0);
}

/* In two halves, so that the second half meets an account with readings. */
static void merge(mbus_import_batch *batch) {
  mbus_reading_list readings = {0};
  mbus_instant link;
  size_t half = batch->count / 2;
  HOLDS(mbus_import_merge(&readings, batch->is_volume, batch->rows + half,
                          batch->count - half, &link));
  HOLDS(
      mbus_import_merge(&readings, batch->is_volume, batch->rows, half, &link));
  for (size_t i = 0; i < readings.count; i++) {
    check_reading(&readings.items[i]);
    HOLDS(i == 0 || readings.items[i - 1].time <= readings.items[i].time);
  }
  mbus_total_of(&readings);
  mbus_readings_free(&readings);
}

/* The file of "mbusctl ledger import" gives readings that a ledger can keep and
 * add up, or clean messages. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  fuzz_sheet sheet = fuzz_sheet_of(bytes, size);
  mbus_import_file file = {
      .now = NOW, .refuse = check_message, .warn = check_message};
  if (mbus_import_file_read(&file, sheet.path)) {
    for (size_t i = 0; i < file.batch_count; i++) {
      HOLDS(mbus_text_is_clean(file.batches[i].name));
      merge(&file.batches[i]);
    }
  }
  mbus_import_file_free(&file);
  close(sheet.fd);
  return 0;
}
