#include "mbus/meters/problem.h"

#include "mbus/protocol/text.h"

#include <string.h>

static const mbus_problem found[MBUS_FOUND_PROBLEM_COUNT] = {
    [MBUS_PROBLEM_SILENT] =
        {"silent", MBUS_LEVEL_WARNING, "does not answer",
         "check its wires and its power, then look for it with mbusctl scan"},
    [MBUS_PROBLEM_NO_READING] =
        {"no_reading", MBUS_LEVEL_WARNING, "answers without its reading",
         "mbusctl status says why, and collectd's log what to do"},
    [MBUS_PROBLEM_BUS_DOWN] =
        {"bus_down", MBUS_LEVEL_CRITICAL, "is down",
         "check the adapter or gateway, the converter's power and the wiring"},
    [MBUS_PROBLEM_OVERLOADED] =
        {"overloaded", MBUS_LEVEL_WARNING, "cannot keep its intervals",
         "set the Interval that collectd's log names, or split the bus"},
    [MBUS_PROBLEM_OTHER_MASTER] =
        {"other_master", MBUS_LEVEL_WARNING, "has another master",
         "stop or disconnect the other master, such as a building controller"},
    [MBUS_PROBLEM_CLOCK] =
        {"clock", MBUS_LEVEL_NOTICE,
         "has a clock that is off by over 15 minutes",
         "run mbusctl set BUS METER time now, or correct MeterTime"},
    [MBUS_PROBLEM_POWER_CUT] = {"power_cut", MBUS_LEVEL_NOTICE,
                                "has had a power cut",
                                "find out why, and check its clock"},
    [MBUS_PROBLEM_LEAK] = {"leak", MBUS_LEVEL_WARNING,
                           "has counted water without a pause for a day",
                           "look for a leak or a running toilet"},
    [MBUS_PROBLEM_JUMP] =
        {"jump", MBUS_LEVEL_WARNING, "has a reading that fell or leapt",
         "compare it with the display, then run mbusctl ledger confirm METER"},
    [MBUS_PROBLEM_STUCK] =
        {"stuck", MBUS_LEVEL_WARNING,
         "has a reading that stands still although it shows power or flow",
         "compare it with the display, and have the meter checked"},
    [MBUS_PROBLEM_NEGATIVE_REST] = {"negative_rest", MBUS_LEVEL_WARNING,
                                    "has counted less than its sub-meters",
                                    "check their Parent and Ratio"},
    [MBUS_PROBLEM_LEDGER] =
        {"ledger", MBUS_LEVEL_CRITICAL, "cannot write its ledger",
         "free the disk or correct the rights, as collectd's log says"},
};

#define CURE_REPLACE "do not bill from it, and have it repaired or replaced"
#define CURE_FUSES "check the fuses and the supply of each phase"
#define CURE_BATTERY "replace its battery, or the meter"
/* A fault with this cure gets no notification beside a fault with another. */
#define CURE_MANUAL "look it up in the meter's manual"

static const mbus_problem faults[] = {
    {"status_permanent_error", MBUS_LEVEL_CRITICAL, "has a permanent error",
     CURE_REPLACE},
    {"permanent_error", MBUS_LEVEL_CRITICAL, "has a permanent error",
     CURE_REPLACE},
    {"status_phase_failure", MBUS_LEVEL_CRITICAL, "has a phase failure",
     CURE_FUSES},
    {"undervoltage_l1", MBUS_LEVEL_CRITICAL, "has undervoltage on L1",
     CURE_FUSES},
    {"undervoltage_l2", MBUS_LEVEL_CRITICAL, "has undervoltage on L2",
     CURE_FUSES},
    {"undervoltage_l3", MBUS_LEVEL_CRITICAL, "has undervoltage on L3",
     CURE_FUSES},
    {"status_phase_sequence", MBUS_LEVEL_WARNING,
     "sees a wrong phase sequence or no frequency",
     "have the order of L1, L2 and L3 checked"},
    {"status_over_range", MBUS_LEVEL_CRITICAL,
     "has too high a voltage or current",
     "reduce the load, or check its transformers"},
    {"status_tamper", MBUS_LEVEL_CRITICAL, "reports tampering",
     "inspect it and its seal, and compare its dial with the reading"},
    {"status_power_low", MBUS_LEVEL_WARNING, "is low on power", CURE_BATTERY},
    {"battery_low", MBUS_LEVEL_WARNING, "has a low battery", CURE_BATTERY},
    {"reverse_flow", MBUS_LEVEL_WARNING, "sees a flow in the wrong direction",
     "check that its arrow points with the flow"},
    {"flow_sensor_error", MBUS_LEVEL_WARNING, "cannot measure the flow",
     "have its flow sensor checked"},
    {"status_alarm", MBUS_LEVEL_WARNING, "reports an abnormal condition",
     CURE_MANUAL},
    {"status_temporary_error", MBUS_LEVEL_WARNING, "reports a temporary error",
     CURE_MANUAL},
    {"temporary_error", MBUS_LEVEL_WARNING, "reports a temporary error",
     CURE_MANUAL},
    {"*", MBUS_LEVEL_WARNING, "reports a fault", CURE_MANUAL},
};

const char *mbus_level_name(mbus_level level) {
  static const char *const names[] = {[MBUS_LEVEL_NOTICE] = "notice",
                                      [MBUS_LEVEL_WARNING] = "warning",
                                      [MBUS_LEVEL_CRITICAL] = "critical"};
  return names[level];
}

const mbus_problem *mbus_problem_of(mbus_found_problem which) {
  return &found[which];
}

const mbus_problem *mbus_common_fault(size_t index) {
  return index < MBUS_COUNT(faults) ? &faults[index] : NULL;
}

mbus_problem mbus_problem_of_flag(const mbus_flag *flag) {
  size_t at = 0;
  while (at + 1 < MBUS_COUNT(faults) &&
         strcmp(faults[at].name, flag->name) != 0)
    at++;
  return (mbus_problem){
      flag->name, flag->level ? (mbus_level)flag->level : faults[at].level,
      flag->sentence ? flag->sentence : faults[at].sentence,
      flag->cure ? flag->cure : faults[at].cure};
}

/* Takes the faults that it passes off `*index`. */
static const mbus_flag *fault_among(const mbus_flags *flags, size_t *index) {
  const mbus_flag *flag;
  MBUS_EACH (flag, *flags)
    if (!flag->is_notice && (*index)-- == 0)
      return flag;
  return NULL;
}

const mbus_flag *mbus_profile_fault(const mbus_profile *profile, size_t index) {
  const mbus_flag *flag = fault_among(&profile->status, &index);
  for (size_t i = 0; !flag && i < profile->flags.count; i++)
    flag = fault_among(&profile->flags.items[i].flags, &index);
  return flag;
}

/* The first bit of that name that says something of its problem, or NULL. */
static const mbus_flag *described_in(const mbus_profile *profile,
                                     const char *name) {
  const mbus_flag *flag;
  for (size_t i = 0; profile && (flag = mbus_profile_fault(profile, i)); i++)
    if ((flag->level || flag->sentence || flag->cure) &&
        strcmp(flag->name, name) == 0)
      return flag;
  return NULL;
}

mbus_problem mbus_problem_of_fault(const char *name, const mbus_profile *match,
                                   const mbus_profile *base) {
  const mbus_flag bare = {.name = name};
  const mbus_flag *flag = described_in(match, name);
  if (!flag)
    flag = described_in(base, name);
  mbus_problem problem = mbus_problem_of_flag(flag ? flag : &bare);
  problem.name = name;
  return problem;
}
