/* A heat meter that follows the standard and nothing else. */
#include "meter.h"

static void put_present(const sim_meter *meter, mbus_frame *frame) {
  sim_put(frame, "0C 06", sim_bcd(meter->energy / 1000), 4);
  sim_put(frame, "0C 13", sim_bcd(meter->volume), 4);
  sim_put(frame, "04 2B", (uint64_t)meter->power_now, 4);
  sim_put(frame, "0B 3B", sim_bcd(meter->flow), 3);
  sim_put(frame, "0A 5A", 0x0685, 2);
  sim_put(frame, "0A 5E", 0x0471, 2);
  sim_put(frame, "02 61", 2140, 2);
  sim_put(frame, "04 6D", sim_type_f(meter->wall), 4);
}

/* Each further telegram holds one month of history, and the error flags. */
static void put_month(const sim_meter *meter, mbus_frame *frame,
                      uint64_t month) {
  sim_put(frame, "",
          0x8C | (month & 1) << 6 | (0x80 | (month >> 1 & 0xF)) << 8 |
              (month >> 5) << 16,
          3);
  sim_put(frame, "06", sim_bcd(meter->energy / 1000 - 100 * (int64_t)month), 4);
  sim_put(frame, "02 FD 17", (uint64_t)meter->flags, 2);
}

static void answer(sim_meter *meter, bool fcb, mbus_frame *frame) {
  (void)fcb;
  int64_t position = meter->position % meter->telegrams;
  if (position == 0)
    put_present(meter, frame);
  else
    put_month(meter, frame, (uint64_t)position);
  meter->position = (position + 1) % meter->telegrams;
  if (meter->position || meter->endless)
    sim_put(frame, "1F", 0, 0);
}

const sim_model sim_heat = {
    .name = "heat",
    .help = "a standard heat meter",
    .defaults = "id=71003344,maker=4DAD,version=01,medium=04,energy=84512000,"
                "power=21000,volume=3410500,flow=845",
    .answer = answer,
};
