#include "sheet.h"

#include "mbus/files/csv_values.h"
#include "mbus/files/key_file.h"

#include <string.h>

static void read_cells(mbus_csv *csv, size_t column) {
  mbus_csv_column numbers = mbus_csv_number_column(csv, column);
  mbus_csv_column times = mbus_csv_time_column(csv, column);
  for (size_t i = 0; i < csv->row_count; i++) {
    const mbus_csv_row *row = &csv->rows[i];
    mbus_csv_time time;
    HOLDS(row->line > row[-1].line);
    mbus_csv_id(csv, row, column, &(mbus_identity){0});
    mbus_csv_read_number(csv, row, &numbers, &(mbus_csv_number){0});
    HOLDS(mbus_text_is_clean(csv->error));
    if (mbus_csv_read_time(csv, row, &times, &time)) {
      mbus_date back = mbus_date_from_seconds(mbus_date_seconds(&time.date));
      HOLDS(strcmp(mbus_date_show(&back).text,
                   mbus_date_show(&time.date).text) == 0);
    }
  }
  mbus_csv_near_name(csv, column);
}

/* Any file is read, or is refused with a clean message. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  static const mbus_csv_field fields[] = {{"id", "meter", true},
                                          {"time", NULL, false}};
  static const mbus_csv_format format = {"list", fields, MBUS_COUNT(fields),
                                         8192, false};
  char message[MBUS_MESSAGE_MAX];
  fuzz_sheet sheet = fuzz_sheet_of(bytes, size);

  mbus_csv csv;
  if (mbus_csv_read(&csv, sheet.path, &format))
    for (size_t i = 0; i < csv.header->count && i < 4; i++)
      read_cells(&csv, i);
  else
    HOLDS(csv.error[0] && mbus_text_is_clean(csv.error));
  mbus_csv_free(&csv);

  mbus_key_list keys = {0};
  HOLDS(mbus_load_key_file(&keys, sheet.path, message, sizeof message)
            ? keys.count > 0
            : message[0] != '\0');
  HOLDS(mbus_text_is_clean(message));
  free(keys.items);
  close(sheet.fd);
  return 0;
}
