#include "sheet.h"

#include "mbus/files/meter_list.h"

#include <jansson.h>
#include <string.h>

static void check_message(const char *text) {
  HOLDS(text[0] && mbus_text_is_clean(text));
}

static void check_meter(const mbus_listed_meter *meter) {
  HOLDS(meter->name[0] && !strchr(meter->name, '/'));
  HOLDS(mbus_text_is_clean(meter->name) && mbus_text_is_clean(meter->group));
  HOLDS(mbus_text_is_clean(meter->bus) && mbus_text_is_clean(meter->parent));
  HOLDS(!meter->has[MBUS_LIST_ADDRESS] ||
        mbus_primary_is_valid(meter->address));
  HOLDS(!meter->has[MBUS_LIST_RATIO] || mbus_ratio_is_valid(meter->ratio));
  HOLDS(!meter->has[MBUS_LIST_INTERVAL] ||
        (meter->interval >= MBUS_INTERVAL_LEAST &&
         meter->interval <= MBUS_INTERVAL_MOST));
  if (!meter->columns)
    return;
  json_t *columns = json_loads(meter->columns, JSON_REJECT_DUPLICATES, NULL);
  HOLDS(json_is_object(columns));
  json_decref(columns);
}

/* A list gives sound meters with names of their own, or a clean message. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  fuzz_sheet sheet = fuzz_sheet_of(bytes, size);
  mbus_meter_list list;
  if (mbus_meter_list_read(&list, sheet.path, check_message)) {
    for (size_t i = 0; i < list.count; i++) {
      check_meter(&list.items[i]);
      for (size_t earlier = 0; earlier < i; earlier++)
        HOLDS(strcmp(list.items[earlier].name, list.items[i].name) != 0);
    }
  } else {
    check_message(list.csv.error);
  }
  mbus_meter_list_free(&list);
  close(sheet.fd);
  return 0;
}
