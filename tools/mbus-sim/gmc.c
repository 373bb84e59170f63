/* Gossen Metrawatt U1389, with option W2 (gmc) or W3 (lbus). */
#include "meter.h"

enum { STATUS_AT = 9, TYPE_U1389_ADJUSTABLE = 0x15 };

/* The resolution picks the VIF: 1 to 10,000 from the primary table, then FB. */
static void put_scaled(const sim_meter *meter, mbus_frame *frame,
                       const char *dif, bool is_power, int64_t value) {
  sim_put(frame, dif, 0, 0);
  if (meter->resolution == 5)
    sim_put(frame, is_power ? "FB 28" : "FB 00", 0, 0);
  else
    sim_put(frame, "", (uint64_t)((is_power ? 0x2B : 0x03) + meter->resolution),
            1);
  for (int64_t i = 0; i < meter->resolution; i++)
    value /= 10;
  sim_put(frame, "", (uint64_t)value, 4);
}

static void put_status(const sim_meter *meter, mbus_frame *frame) {
  if (meter->phase_failure)
    frame->data[STATUS_AT] |= 0x50;
}

static void freeze(sim_meter *meter) {
  meter->cutoff_date = sim_type_f(meter->wall);
  meter->cutoff_value = meter->energy;
}

static void plan_cutoff(sim_meter *meter) {
  mbus_date now = mbus_date_from_seconds(meter->wall), rule, next;
  bool found = mbus_rule_decode(meter->next_cutoff, &rule)
                   ? mbus_rule_next(&rule, &now, &next)
                   : mbus_date_decode(meter->next_cutoff, 4, &next);
  meter->cutoff_due = found && mbus_date_seconds(&next) > meter->wall
                          ? mbus_date_seconds(&next)
                          : INT64_MAX;
}

static int64_t energy_at_months_start(sim_meter *meter) {
  sim_register energy = {meter->energy, meter->power, .yearly = meter->yearly};
  if (!meter->yearly)
    return meter->energy / 10 * 9;
  sim_months_advance(&meter->months, &energy, meter->wall);
  return meter->months.readings[0];
}

static void tick(sim_meter *meter) {
  if (!meter->cutoff_date) {
    mbus_date today = mbus_date_from_seconds(meter->wall);
    meter->cutoff_date = mbus_date_encode(
        &(mbus_date){.year = today.year, .month = today.month, .day = 1});
    meter->cutoff_value = energy_at_months_start(meter);
    meter->next_cutoff = 0x00010000; /* 01.00.00: monthly */
    plan_cutoff(meter);
  }
  if (meter->wall >= meter->cutoff_due) {
    meter->cutoff_date = sim_type_f(meter->cutoff_due);
    meter->cutoff_value = meter->energy;
    plan_cutoff(meter);
  }
}

static void answer(sim_meter *meter, bool fcb, mbus_frame *frame) {
  (void)fcb;
  put_status(meter, frame);
  if (meter->cutoff_frame) {
    sim_put(frame, "44 6D", meter->cutoff_date, 4);
    put_scaled(meter, frame, "44", false, meter->cutoff_value);
    sim_put(frame, "44 ED 7E", meter->next_cutoff, 4);
    sim_put(frame, "0F", TYPE_U1389_ADJUSTABLE, 1);
    return;
  }
  /* A failed phase has both undervoltage and no load. */
  int64_t flags =
      meter->flags | (meter->phase_failure ? 0x120 >> meter->phase_failure : 0);
  sim_put(frame, "04 6D", sim_type_f(meter->wall), 4);
  sim_put(frame, "04 22", 8760, 4);
  put_scaled(meter, frame, "04", false, meter->energy);
  put_scaled(meter, frame, "04", true, meter->power_now);
  sim_put(frame, "02 FD 60", (uint64_t)meter->power_ups, 2);
  sim_put(frame, "01 FD 17", (uint64_t)flags, 1);
  sim_put(frame, "04 6D", 0x334C0C22, 4); /* 2026-03-12 12:34 */
  if (meter->reactive & 1)
    put_scaled(meter, frame, "84 80 40", false, meter->energy / 4);
  if (meter->reactive & 2)
    put_scaled(meter, frame, "84 80 40", true, meter->power_now / 4);
}

static bool write_setting(sim_meter *meter, const mbus_frame *request) {
  uint64_t value;
  if (sim_is_record(request, "08 7E", 0, &value) ||
      sim_is_record(request, "48 7E", 0, &value)) {
    meter->cutoff_frame = request->data[0] == 0x48;
    return true;
  }
  if (!sim_is_record(request, "44 ED 7E", 4, &value))
    return false;
  meter->next_cutoff = (uint32_t)value;
  plan_cutoff(meter);
  return true;
}

const sim_model sim_gmc = {
    "gmc",
    "Gossen Metrawatt U1389 with M-Bus",
    "id=20410001,maker=1DA3,version=0A,medium=02,energy=1234560,power=7200,"
    "power-ups=7,reactive=3",
    answer,
    write_setting,
    freeze,
    tick,
};

static void answer_lbus(sim_meter *meter, bool fcb, mbus_frame *frame) {
  (void)fcb;
  put_status(meter, frame);
  put_scaled(meter, frame, "04", false, meter->energy);
}

const sim_model sim_lbus = {
    .name = "lbus",
    .help = "the same with L-Bus",
    .defaults = "id=20420001,maker=1DA3,version=0A,medium=02,energy=654320,"
                "power=3600,id-vif=78",
    .answer = answer_lbus,
};
