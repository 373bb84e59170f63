#include "mbus/poll/options.h"

#include <stdlib.h>

mbus_meter_options mbus_meter_defaults(const mbus_catalog *catalog) {
  return (mbus_meter_options){
      .link = {.baud = MBUS_BAUD_DEFAULT, .retries = MBUS_RETRIES_DEFAULT},
      .read = {.profiles.catalog = catalog,
               .max_telegrams = MBUS_TELEGRAMS_DEFAULT}};
}

bool mbus_add_extra_request(mbus_read_options *options, const char *hex) {
  mbus_commands *list = &options->extra_requests;
  mbus_command command;
  if (list->count == MBUS_EXTRAS_MAX || !mbus_command_parse(hex, &command))
    return false;
  mbus_command *items = realloc(list->items, (list->count + 1) * sizeof *items);
  if (items) {
    list->items = items;
    items[list->count++] = command;
  }
  return items;
}

void mbus_meter_options_free(mbus_meter_options *options) {
  mbus_selection_free(&options->selection);
  free(options->read.extra_requests.items);
  options->read.extra_requests = (mbus_commands){0};
}

void mbus_bus_options_free(mbus_bus_options *options) {
  for (size_t i = 0; i < options->count; i++)
    mbus_meter_options_free(&options->meters[i]);
  mbus_meter_options_free(&options->defaults);
  free(options->meters);
  options->meters = NULL;
  options->count = 0;
}
