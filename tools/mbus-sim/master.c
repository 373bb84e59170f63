#include "master.h"

#include "wire.h"

#include "mbus/protocol/request.h"

/* EN 13757-2 gives a meter 330 bit times and 50 ms to begin its answer. */
static mbus_time answer_window(unsigned baud) {
  return 330 * MBUS_SECOND / baud + 50 * MBUS_MS;
}

static mbus_frame select_of(const sim_meter *meter) {
  return mbus_request_select(&(mbus_target){
      .address = MBUS_ADDRESS_SELECTED, .pattern = sim_meter_identity(meter)});
}

static void read_next_meter(sim_wire *wire, mbus_time start) {
  sim_meter *meter = &wire->meters[wire->master.reads++ % wire->count];
  uint8_t address = (uint8_t)meter->address;
  if (address == 0) {
    mbus_frame select = select_of(meter);
    start = sim_wire_carry_foreign(wire, &select, start);
    address = MBUS_ADDRESS_SELECTED;
  }
  meter->second_masters_fcb = !meter->second_masters_fcb;
  mbus_frame request = mbus_request_data(address, meter->second_masters_fcb);
  sim_wire_carry_foreign(wire, &request, start);
}

/* A wire that has been silent for less than an answer window may still be in
 * the middle of an exchange. */
mbus_time sim_master_next(const sim_wire *wire) {
  const sim_master *master = &wire->master;
  if (!master->period || !wire->count)
    return MBUS_NEVER;
  mbus_time idle_at = mbus_later(wire->request_end, wire->last_byte_at) +
                      (wire->latency + wire->pieces) * MBUS_MS +
                      answer_window(wire->baud);
  return mbus_later(master->last_turn + master->period * MBUS_MS, idle_at);
}

void sim_master_run(sim_wire *wire, mbus_time now) {
  sim_master *master = &wire->master;
  if (!master->period || !master->last_turn)
    master->last_turn = now;
  while (sim_master_next(wire) <= now) {
    master->last_turn = sim_master_next(wire);
    read_next_meter(wire, master->last_turn);
  }
}

void sim_master_follow_select(sim_wire *wire) {
  size_t selected = 0;
  while (selected < wire->count && !wire->meters[selected].selected)
    selected++;
  if (!wire->master.selects || selected == wire->count)
    return;
  wire->master.selects--;
  mbus_frame select = select_of(&wire->meters[(selected + 1) % wire->count]);
  mbus_time end = sim_wire_carry_foreign(
      wire, &select, mbus_later(wire->request_end, wire->last_byte_at));
  /* The first master's next request waits until then, so nothing collides. */
  if (!wire->master.unheard)
    wire->request_end = end;
}
