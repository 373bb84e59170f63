/* A heat meter that follows the standard and nothing else. */
#include "meter.h"

enum {
  DUE_DATE_STORAGE = 1,
  FIRST_MONTH_STORAGE = 2,
  LAST_MONTH_STORAGE = FIRST_MONTH_STORAGE + SIM_MONTHS - 1
};

static void tick(sim_meter *meter) {
  sim_register energy = {meter->energy, meter->power, meter->yearly,
                         .is_seasonal = true};
  if (meter->yearly)
    sim_months_advance(&meter->months, &energy, meter->wall);
}

/* The reading at a month's start has the date of the day before. */
static void put_stored(const sim_months *months, mbus_frame *frame,
                       unsigned storage, int age) {
  if (months->readings[age] < 0)
    return;
  sim_put_storage(frame, 0x02, storage);
  sim_put(frame, "6C", sim_type_g(sim_months_start(months, age) - 1), 2);
  sim_put_storage(frame, 0x0C, storage);
  sim_put(frame, "06", sim_bcd(months->readings[age] / 1000), 4);
}

static void put_due_date_and_months(const sim_meter *meter, mbus_frame *frame) {
  const sim_months *months = &meter->months;
  put_stored(months, frame, DUE_DATE_STORAGE,
             sim_months_age(months, (int)meter->due_month + 1));
  for (int age = 0; age < SIM_MONTHS; age++)
    put_stored(months, frame, FIRST_MONTH_STORAGE + (unsigned)age, age);
}

static void put_present(const sim_meter *meter, mbus_frame *frame) {
  sim_put(frame, "0C 06", sim_bcd(meter->energy / 1000), 4);
  sim_put(frame, "0C 13", sim_bcd(meter->volume), 4);
  sim_put(frame, "04 2B", (uint64_t)meter->power_now, 4);
  sim_put(frame, "0B 3B", sim_bcd(meter->flow), 3);
  sim_put(frame, "0A 5A", 0x0685, 2);
  sim_put(frame, "0A 5E", 0x0471, 2);
  sim_put(frame, "02 61", 2140, 2);
  sim_put(frame, "04 6D", sim_type_f(meter->wall), 4);
  if (meter->yearly)
    put_due_date_and_months(meter, frame);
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
    put_month(meter, frame,
              (uint64_t)position + (meter->yearly ? LAST_MONTH_STORAGE : 0));
  meter->position = (position + 1) % meter->telegrams;
  if (meter->position || meter->endless)
    sim_put(frame, "1F", 0, 0);
}

const sim_model sim_heat = {
    .name = "heat",
    .help = "a standard heat meter",
    .defaults = "id=71003344,maker=4DAD,version=01,medium=04,energy=84512000,"
                "power=21000,volume=3410500,flow=845,due-month=12",
    .answer = answer,
    .tick = tick,
};
