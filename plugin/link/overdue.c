#include "mbus/link/overdue.h"

#include "mbus/link/options.h"
#include "mbus/link/timing.h"

bool mbus_overdue_note_request(mbus_overdue *overdue, mbus_addressee addressee,
                               mbus_time sent) {
  if (addressee != overdue->ack_from)
    overdue->answer_until =
        mbus_later(overdue->answer_until, overdue->ack_until);
  if (sent >= overdue->answer_until)
    overdue->telegrams = 0;
  return sent < overdue->answer_until;
}

void mbus_overdue_note_unanswered(mbus_overdue *overdue,
                                  mbus_addressee addressee, bool wanted_data,
                                  mbus_time now) {
  if (wanted_data) {
    overdue->answer_until = now + MBUS_LATE_LIMIT;
    overdue->telegrams++;
  } else {
    overdue->ack_until = now + MBUS_LATE_LIMIT;
    overdue->ack_from = addressee;
  }
}

void mbus_overdue_note_select_ack(mbus_overdue *overdue, mbus_time delay) {
  overdue->slowest_ack = mbus_later(overdue->slowest_ack, delay);
}

bool mbus_overdue_take_telegram(mbus_overdue *overdue) {
  bool is_overdue = overdue->telegrams > 0;
  overdue->telegrams -= is_overdue;
  return is_overdue;
}

void mbus_overdue_extend(mbus_overdue *overdue, mbus_time until) {
  overdue->telegrams += MBUS_RETRIES_DEFAULT + 1;
  overdue->answer_until = mbus_later(overdue->answer_until, until);
}

void mbus_overdue_forget(mbus_overdue *overdue) {
  overdue->answer_until = overdue->ack_until = 0;
}

mbus_time mbus_overdue_until(const mbus_overdue *overdue) {
  return mbus_later(overdue->answer_until, overdue->ack_until);
}
