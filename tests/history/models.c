#include "models.h"

#include "building.h"
#include "clock.h"

#include "mbus-sim/spec.h"

#include <err.h>

enum {
  FIRST_ID = 20410001,
  REPLACEMENTS_IDS = 5000,
  CLOCK_ERROR = 47 * MINUTE,
  POWER_UPS = 7,
  STATUS_TEMPORARY_ERROR = 0x10,
  FAILED_PHASE = 2,
  GMC_HOURS_AT = 20,
  /* Water carries 1.163 Wh for each litre and kelvin. */
  MILLI_WH_A_LITRE_KELVIN = 1163,
};

static const meter_plan *plans;

static size_t index_of(const sim_meter *meter) {
  return (size_t)meter->address - 1;
}

/* The clock shows Berlin's standard time all year. */
static void set_clock(sim_meter *meter) {
  meter->wall = clock_unix() + HOUR + meter->clock;
}

static void answer_electricity(sim_meter *meter, bool fcb, mbus_frame *frame) {
  const meter_plan *plan = &plans[index_of(meter)];
  meter_display display = building_display(index_of(meter));
  int64_t ratio = (int64_t)mbus_ratio_of(&plan->fitting);
  meter->energy = display.forward.amount / ratio;
  meter->power_now =
      (display.forward.per_hour - display.backward.per_hour) / ratio;
  sim_gmc.answer(meter, fcb, frame);
  for (unsigned i = 0; i < 4; i++)
    frame->data[GMC_HOURS_AT + i] = (uint8_t)(display.hours >> 8 * i);
  if (plan->backward.shape)
    sim_put(frame, "04 83 3C", (uint64_t)display.backward.amount, 4);
}

/* Temperatures are in tenths of a degree, and rise with the power. */
static void answer_heat(sim_meter *meter, bool fcb, mbus_frame *frame) {
  (void)fcb;
  meter_display display = building_display(index_of(meter));
  int64_t power = display.forward.per_hour;
  int64_t spread = 100 + power / 100, back = 340 + power / 200;
  sim_put(frame, "04 06", (uint64_t)(display.forward.amount / KWH), 4);
  if (plans[index_of(meter)].backward.shape)
    sim_put(frame, "04 86 3C", (uint64_t)(display.backward.amount / KWH), 4);
  sim_put(frame, "04 2B", (uint64_t)power, 4);
  sim_put(frame, "04 3B",
          (uint64_t)(power * 10000 / MILLI_WH_A_LITRE_KELVIN / spread), 4);
  sim_put(frame, "02 5A", (uint64_t)(back + spread), 2);
  sim_put(frame, "02 5E", (uint64_t)back, 2);
  sim_put(frame, "02 62", (uint64_t)spread, 2);
  sim_put(frame, "04 26", (uint64_t)display.hours, 4);
  sim_put(frame, "04 6D", sim_type_f(meter->wall), 4);
}

static void answer_volume(sim_meter *meter, bool fcb, mbus_frame *frame) {
  (void)fcb;
  int64_t step = plans[index_of(meter)].forward.step;
  meter_display display = building_display(index_of(meter));
  sim_put(frame, step == LITRE ? "04 13" : "04 12",
          (uint64_t)(display.forward.amount / step), 4);
  sim_put(frame, "04 3B", (uint64_t)(display.forward.per_hour / LITRE), 4);
  sim_put(frame, "04 6D", sim_type_f(meter->wall), 4);
}

static const sim_model *model_of(medium_code medium) {
  static const sim_model electricity = {.answer = answer_electricity,
                                        .tick = set_clock},
                         heat = {.answer = answer_heat, .tick = set_clock},
                         volume = {.answer = answer_volume, .tick = set_clock};
  if (medium == ELECTRICITY)
    return &electricity;
  return medium == HEAT || medium == HEAT_AND_COOLING ? &heat : &volume;
}

void models_add(sim_wire *wire, const host_plan *host, size_t index) {
  char error[MBUS_MESSAGE_MAX];
  medium_code medium = host->meters[index].medium;
  if (!sim_add_meters(wire, medium == ELECTRICITY ? "gmc,reactive=0" : "heat",
                      error, sizeof error))
    errx(1, "%s", error);
  plans = host->meters;
  sim_meter *meter = &wire->meters[wire->count - 1];
  meter->model = model_of(medium);
  meter->medium = medium;
  meter->address = (int64_t)index + 1;
}

void models_follow_mishaps(sim_wire *wire) {
  for (size_t i = 0; i < wire->count; i++) {
    sim_meter *meter = &wire->meters[i];
    const char *name = plans[index_of(meter)].name;
    meter->id = (int64_t)sim_bcd(
        FIRST_ID + (int64_t)index_of(meter) +
        (building_has(name, REPLACEMENT) ? REPLACEMENTS_IDS : 0));
    meter->dead = building_has(name, SILENCE);
    meter->power_ups = POWER_UPS + building_has(name, POWER_CUT);
    meter->clock = building_has(name, WRONG_CLOCK) ? CLOCK_ERROR : 0;
    meter->phase_failure = building_has(name, PHASE_FAILURE) ? FAILED_PHASE : 0;
    meter->status =
        building_has(name, TEMPORARY_ERROR) ? STATUS_TEMPORARY_ERROR : 0;
  }
}
