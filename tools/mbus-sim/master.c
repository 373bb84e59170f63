#include "master.h"

#include "mbus/protocol/request.h"

/* EN 13757-2 gives a meter 330 bit times and 50 ms to begin its answer. */
static mbus_time answer_window(unsigned baud) {
  return 330 * MBUS_SECOND / baud + 50 * MBUS_MS;
}

static mbus_frame select_of(const sim_meter *meter) {
  return mbus_request_select(&(mbus_target){
      .address = MBUS_ADDRESS_SELECTED, .pattern = sim_meter_identity(meter)});
}

/* A wire that has been silent for less than an answer window may still be in
 * the middle of an exchange. */
mbus_time sim_master_next(const sim_master *master, mbus_time silent_from,
                          unsigned baud) {
  if (!master->period)
    return MBUS_NEVER;
  return mbus_later(master->last_turn + master->period * MBUS_MS,
                    silent_from + answer_window(baud));
}

size_t sim_master_read(sim_master *master, sim_meter *meters, size_t count,
                       mbus_frame requests[SIM_READ_REQUESTS_MAX]) {
  if (count == 0)
    return 0;
  sim_meter *meter = &meters[master->reads++ % count];
  uint8_t address = (uint8_t)meter->address;
  size_t made = 0;
  if (address == 0) {
    requests[made++] = select_of(meter);
    address = MBUS_ADDRESS_SELECTED;
  }
  meter->second_masters_fcb = !meter->second_masters_fcb;
  requests[made++] = mbus_request_data(address, meter->second_masters_fcb);
  return made;
}

bool sim_master_follow_select(sim_master *master, const sim_meter *meters,
                              size_t count, mbus_frame *select) {
  for (size_t i = 0; i < count && master->selects; i++) {
    if (meters[i].selected) {
      master->selects--;
      *select = select_of(&meters[(i + 1) % count]);
      return true;
    }
  }
  return false;
}
