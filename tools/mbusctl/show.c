#include "show.h"

void ctl_show(const mbus_readout *readout, mbus_moment moment,
              const char *device, const char *problem, bool json) {
  ctl_view view = {.readout = readout, .device = device, .problem = problem};
  mbus_value_series(readout, moment, &view.series);
  view.faults = mbus_status_series(readout, 0, &view.series);
  if (json)
    ctl_print_json(&view);
  else
    ctl_print_table(&view);
  mbus_series_free(&view.series);
}
