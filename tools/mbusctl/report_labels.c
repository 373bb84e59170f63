#include "report_print.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>

mbus_label ctl_notes_label(mbus_notes notes) {
  mbus_label label = {""};
  for (mbus_note note = MBUS_NOTE_OPEN; note < MBUS_NOTE_END; note++)
    if (notes & mbus_note_bit(note))
      mbus_append(label.text, sizeof label.text, "%s%s", *label.text ? " " : "",
                  mbus_note_name(note));
  return label;
}

const char *ctl_utility_name(const mbus_report_row *row) {
  return row->utility == MBUS_NO_UTILITY
             ? ""
             : mbus_utility_names_of(row->utility)->name;
}

const char *ctl_boundary_name(mbus_report_boundary boundary) {
  return boundary == MBUS_REPORT_START ? "start" : "end";
}

bool ctl_has_difference(const mbus_report_row *row) {
  return row->differences[MBUS_REPORT_START].exists ||
         row->differences[MBUS_REPORT_END].exists;
}

mbus_label ctl_id_label(uint32_t id) {
  mbus_label label = {""};
  if (id != MBUS_NO_ID)
    mbus_format(label.text, sizeof label.text, "%08" PRIX32, id);
  return label;
}
