#include "mbus/poll/options.h"

#include <stdlib.h>

mbus_meter_options mbus_meter_defaults(void) {
  return (mbus_meter_options){
      .link = {.baud = MBUS_BAUD_DEFAULT, .retries = MBUS_RETRIES_DEFAULT},
      .read.max_telegrams = MBUS_TELEGRAMS_DEFAULT};
}

void mbus_bus_options_free(mbus_bus_options *options) {
  for (size_t i = 0; i < options->count; i++)
    mbus_selection_free(&options->meters[i].selection);
  free(options->meters);
  options->meters = NULL;
  options->count = 0;
}
