#include "mbus/meters/problem.h"

#include "mbus/protocol/text.h"

#include <fnmatch.h>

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

/* The names are patterns, and the first that matches holds. */
static const mbus_problem faults[] = {
    {"*permanent_error", MBUS_LEVEL_CRITICAL, "has a permanent error",
     "do not bill from it, and have it repaired or replaced"},
    {"status_phase_failure", MBUS_LEVEL_CRITICAL, "has a phase failure",
     "check the fuses and the supply of each phase"},
    {"undervoltage_l[123]", MBUS_LEVEL_CRITICAL, "has undervoltage",
     "check the fuses and the supply of each phase"},
    {"status_phase_sequence", MBUS_LEVEL_WARNING,
     "sees a wrong phase sequence or no frequency",
     "have the order of L1, L2 and L3 checked"},
    {"status_over_range", MBUS_LEVEL_CRITICAL,
     "has too high a voltage or current",
     "reduce the load, or check its transformers"},
    {"status_tamper", MBUS_LEVEL_CRITICAL, "reports tampering",
     "inspect it and its seal, and compare its dial with the reading"},
    {"status_power_low", MBUS_LEVEL_WARNING, "is low on power",
     "replace its battery, or the meter"},
    {"*", MBUS_LEVEL_WARNING, "reports a fault",
     "look it up in the meter's manual"},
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

mbus_problem mbus_problem_of_fault(const char *name, const mbus_profile *match,
                                   const mbus_profile *base) {
  size_t at = 0;
  (void)match;
  (void)base;
  while (at + 1 < MBUS_COUNT(faults) && fnmatch(faults[at].name, name, 0) != 0)
    at++;
  mbus_problem problem = faults[at];
  problem.name = name;
  return problem;
}
