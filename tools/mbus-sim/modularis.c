/* The M-Bus module of a Modularis water meter. */
#include "meter.h"

static uint32_t first_of_month(int year, int month) {
  return mbus_date_encode(
             &(mbus_date){.year = year, .month = month, .day = 1}) >>
         16;
}

/* Without `yearly`, a month's number in m3. */
static int64_t volume_at_start_of(const sim_meter *meter, int month) {
  const sim_months *months = &meter->months;
  if (!meter->yearly)
    return 1000 * (int64_t)month;
  int64_t volume = months->readings[sim_months_age(months, month)];
  return volume < 0 ? 0 : volume;
}

static void tick(sim_meter *meter) {
  sim_register volume = {meter->volume, meter->flow, .yearly = meter->yearly};
  if (meter->yearly)
    sim_months_advance(&meter->months, &volume, meter->wall);
  if (meter->pulse)
    return;
  int year = mbus_date_from_seconds(meter->wall).year;
  meter->pulse = 1;
  meter->cutoff_date = first_of_month(year, 1);
  meter->next_cutoff = first_of_month(year + 1, 1);
  meter->cutoff_value =
      meter->yearly ? volume_at_start_of(meter, 1) : meter->volume / 2;
}

/* A ring: January is always storage 2, whichever month it is now. */
static void put_months(const sim_meter *meter, mbus_frame *frame) {
  mbus_date today = mbus_date_from_seconds(meter->wall);
  for (int month = 1; month <= 12; month++) {
    unsigned storage = (unsigned)month + 1;
    sim_put_storage(frame, 0x02, storage);
    sim_put(frame, "6C",
            first_of_month(today.year - (month > today.month), month), 2);
    sim_put_storage(frame, 0x04, storage);
    sim_put(frame, "13", (uint64_t)volume_at_start_of(meter, month), 4);
  }
}

static void answer(sim_meter *meter, bool fcb, mbus_frame *frame) {
  sim_put(frame, "04 13", (uint64_t)meter->volume, 4);
  sim_put(frame, "04 6D", sim_type_f(meter->wall), 4);
  sim_put(frame, "42 6C", meter->cutoff_date, 2);
  sim_put(frame, "44 13", (uint64_t)meter->cutoff_value, 4);
  sim_put(frame, "42 EC 7E", meter->next_cutoff, 2);
  sim_put(frame, "0C 78", (uint64_t)meter->fabrication, 4);
  if (fcb)
    put_months(meter, frame);
  sim_put(frame, "0F",
          (uint64_t)meter->pulse | (meter->write_protected ? 0x020000U : 0), 3);
}

static bool write_protected_value(sim_meter *meter, const mbus_frame *request) {
  uint64_t value;
  if (sim_is_record(request, "04 13", 4, &value))
    meter->volume = (int64_t)value;
  else if (sim_is_record(request, "44 13", 4, &value))
    meter->cutoff_value = (int64_t)value;
  else if (sim_is_record(request, "42 6C", 2, &value))
    meter->cutoff_date = (uint32_t)value;
  else if (sim_is_record(request, "42 EC 7E", 2, &value))
    meter->next_cutoff = (uint32_t)value;
  else
    return false;
  return true;
}

static bool write_setting(sim_meter *meter, const mbus_frame *request) {
  uint64_t value;
  if (sim_is_record(request, "0C 79", 8, &value)) {
    meter->id = (int64_t)(value & UINT32_MAX);
    meter->medium = (int64_t)(value >> 56);
  } else if (sim_is_record(request, "0F", 3, &value) && value >= 1 &&
             value <= 1000) {
    meter->pulse = (int64_t)value;
  } else if (sim_is_record(request, "0F 55", 0, &value)) {
    meter->write_protected = true;
  } else {
    return !meter->write_protected && write_protected_value(meter, request);
  }
  return true;
}

const sim_model sim_modularis = {
    .name = "modularis",
    .help = "Modularis water meter module",
    .defaults = "id=06000378,maker=3B52,version=02,medium=07,fabrication="
                "05000289,volume=48210,flow=1800",
    .answer = answer,
    .write = write_setting,
    .tick = tick,
};
