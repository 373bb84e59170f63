#include "mbus/link/selected.h"

#include "mbus/protocol/address.h"

void mbus_selected_note_sender(mbus_selected *selected, bool is_foreign) {
  selected->is_foreign = is_foreign;
}

void mbus_selected_note_select(mbus_selected *selected, bool ack_may_be_late) {
  selected->select_may_be_unheard = ack_may_be_late;
}

void mbus_selected_note_answer(mbus_selected *selected, uint32_t id) {
  selected->id = id;
  selected->select_may_be_unheard = false;
}

void mbus_selected_note_failure(mbus_selected *selected) {
  if (!selected->select_may_be_unheard || selected->has_misdirected)
    return;
  selected->has_misdirected = true;
  selected->misdirected_id = selected->id;
}

void mbus_selected_forget(mbus_selected *selected) {
  selected->id = MBUS_ANYONE.id;
}

bool mbus_selected_take_misdirected(mbus_selected *selected,
                                    uint32_t *id_pattern) {
  bool has_misdirected = selected->has_misdirected;
  *id_pattern = selected->misdirected_id;
  selected->has_misdirected = false;
  return has_misdirected;
}
