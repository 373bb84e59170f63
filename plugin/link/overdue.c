#include "mbus/link/overdue.h"

#include "mbus/link/timing.h"

bool mbus_overdue_note_request(mbus_overdue *overdue, mbus_addressee addressee,
                               mbus_time sent) {
  if (addressee != overdue->ack_from)
    mbus_overdue_extend(overdue, overdue->ack_until);
  return sent < overdue->answer_until;
}

void mbus_overdue_note_failure(mbus_overdue *overdue, mbus_addressee addressee,
                               bool wanted_data, mbus_time now) {
  if (wanted_data) {
    overdue->answer_until = now + MBUS_LATE_LIMIT;
  } else {
    overdue->ack_until = now + MBUS_LATE_LIMIT;
    overdue->ack_from = addressee;
  }
}

void mbus_overdue_extend(mbus_overdue *overdue, mbus_time until) {
  overdue->answer_until = mbus_later(overdue->answer_until, until);
}

void mbus_overdue_forget(mbus_overdue *overdue) {
  overdue->answer_until = overdue->ack_until = 0;
}

mbus_time mbus_overdue_until(const mbus_overdue *overdue) {
  return mbus_later(overdue->answer_until, overdue->ack_until);
}
