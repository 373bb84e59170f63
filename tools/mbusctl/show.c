#include "show.h"

static void keep_warning(void *context, const char *text) {
  mbus_format(context, MBUS_MESSAGE_MAX, "%s", text);
}

void ctl_show(const ctl_call *call, ctl_view view, bool is_whole) {
  char warning[MBUS_MESSAGE_MAX] = "";
  view.faults = mbus_compose(&(mbus_composition){.readout = view.readout,
                                                 .moment = view.moment,
                                                 .is_whole = is_whole,
                                                 .selection = &call->selection,
                                                 .warn = keep_warning,
                                                 .context = warning},
                             &view.series);
  if (call->json)
    ctl_print_json(&view);
  else
    ctl_print_table(&view);
  mbus_series_free(&view.series);
  if (is_whole && !mbus_readout_main(view.readout))
    ctl_warn(MBUS_NO_READING);
  else if (warning[0])
    ctl_warn(warning);
}
