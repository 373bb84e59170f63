#include "show.h"

#include <stdio.h>

static void keep_warning(void *context, const char *text) {
  mbus_format(context, MBUS_MESSAGE_MAX, "%s", text);
}

void ctl_show(const ctl_call *call, ctl_view view, bool is_whole) {
  char warning[MBUS_MESSAGE_MAX] = "";
  mbus_stored_readings stored;
  view.stored = &stored;
  view.faults = mbus_compose(&(mbus_composition){.readout = view.readout,
                                                 .moment = view.moment,
                                                 .is_whole = is_whole,
                                                 .selection = &call->selection,
                                                 .warn = keep_warning,
                                                 .context = warning,
                                                 .stored = &stored},
                             &view.series);
  for (size_t i = 0; i < stored.count; i++)
    stored.items[i].value *= mbus_ratio_of(&call->selection.fitting);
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

void ctl_show_frame(const mbus_frame *frame, bool json) {
  unsigned function = frame->control & ~(unsigned)MBUS_C_FCB;
  const char *name = frame->kind == MBUS_FRAME_ACK ? "ACK"
                     : function == MBUS_C_SND_NKE  ? "SND_NKE"
                     : function == MBUS_C_REQ_UD2  ? "REQ_UD2"
                     : function == MBUS_C_SND_UD   ? "SND_UD"
                                                   : "other";
  char content[3 * MBUS_FRAME_MAX] = "";
  if (frame->kind == MBUS_FRAME_LONG) {
    mbus_format(content, sizeof content, "%02X%s", frame->ci,
                frame->size ? " " : "");
    mbus_append_hex(content, sizeof content, frame->data, frame->size, " ");
  }
  if (frame->kind == MBUS_FRAME_ACK && json)
    ctl_json_emit(json_pack("{ss}", "frame", name));
  else if (frame->kind == MBUS_FRAME_ACK)
    puts("Frame    ACK (E5)");
  else if (json)
    ctl_json_emit(json_pack("{ss si si ss}", "frame", name, "control",
                            (int)frame->control, "address", (int)frame->address,
                            "data", content));
  else
    printf("Frame    %s (C %02X), address %u%s%s\n", name, frame->control,
           frame->address, content[0] ? ": " : "", content);
}
