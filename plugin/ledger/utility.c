#include "mbus/ledger/utility.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#define ENERGY(name)                                                           \
  { name, "kWh", "energy_wh", name, false }
#define VOLUME(name)                                                           \
  { name, "m3", "gauge", name "_m3", true }

static const mbus_utility_names names[MBUS_UTILITY_COUNT] = {
    [MBUS_ELECTRICITY] = ENERGY("electricity"),
    [MBUS_EXPORT] = ENERGY("export"),
    [MBUS_HEAT] = ENERGY("heat"),
    [MBUS_COOLING] = ENERGY("cooling"),
    [MBUS_WATER] = VOLUME("water"),
    [MBUS_HOT_WATER] = VOLUME("hot_water"),
    [MBUS_GAS] = VOLUME("gas"),
    [MBUS_OIL] = VOLUME("oil"),
    [MBUS_OTHER_ENERGY] = ENERGY("other_energy"),
    [MBUS_OTHER_VOLUME] = VOLUME("other_volume"),
};

const mbus_utility_names *mbus_utility_names_of(mbus_utility utility) {
  return &names[utility];
}

static const struct {
  const char *name;
  mbus_utility utility;
} german_utilities[] = {
    {"Strom", MBUS_ELECTRICITY},    {"Einspeisung", MBUS_EXPORT},
    {"Wärme", MBUS_HEAT},           {"Kälte", MBUS_COOLING},
    {"Wasser", MBUS_WATER},         {"Kaltwasser", MBUS_WATER},
    {"Warmwasser", MBUS_HOT_WATER}, {"Öl", MBUS_OIL}};

mbus_utility mbus_utility_named(const char *name) {
  for (size_t i = 0; i < sizeof german_utilities / sizeof *german_utilities;
       i++)
    if (strcasecmp(name, german_utilities[i].name) == 0)
      return german_utilities[i].utility;
  unsigned utility = 0;
  while (utility < MBUS_UTILITY_COUNT &&
         strcasecmp(names[utility].name, name) != 0)
    utility++;
  return (mbus_utility)utility;
}

mbus_utility mbus_utility_of(mbus_main which, mbus_medium medium) {
  if (which == MBUS_EXPORTED_ENERGY)
    return MBUS_EXPORT;
  if (which == MBUS_COOLING_ENERGY)
    return MBUS_COOLING;
  if (which == MBUS_CONSUMED_VOLUME)
    return medium.counts == MBUS_COUNTS_VOLUME ? medium.utility
                                               : MBUS_OTHER_VOLUME;
  return medium.utility == MBUS_ELECTRICITY || medium.utility == MBUS_HEAT
             ? medium.utility
             : MBUS_OTHER_ENERGY;
}

mbus_amount mbus_amount_rounded(double millionths) {
  if (!(millionths < (double)MBUS_AMOUNT_MAX))
    return MBUS_AMOUNT_MAX;
  if (millionths < (double)-MBUS_AMOUNT_MAX)
    return -MBUS_AMOUNT_MAX;
  return (mbus_amount)(millionths < 0 ? millionths - 0.5 : millionths + 0.5);
}

mbus_amount mbus_amount_sum(mbus_amount a, mbus_amount b) {
  mbus_amount sum = a + b;
  if (sum > MBUS_AMOUNT_MAX)
    return MBUS_AMOUNT_MAX;
  return sum < -MBUS_AMOUNT_MAX ? -MBUS_AMOUNT_MAX : sum;
}

static double amounts_in_series_unit(mbus_utility utility) {
  return names[utility].is_volume ? 1e6 : 1e3;
}

mbus_amount mbus_amount_of_series(mbus_utility utility, double value) {
  return mbus_amount_rounded(value * amounts_in_series_unit(utility));
}

double mbus_amount_as_series(mbus_utility utility, mbus_amount amount) {
  return (double)amount / amounts_in_series_unit(utility);
}

mbus_label mbus_amount_show(mbus_amount amount) {
  mbus_amount size = amount < 0 ? -amount : amount;
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "%s%" PRId64 ".%06" PRId64,
              amount < 0 ? "-" : "", size / MBUS_UNIT, size % MBUS_UNIT);
  char *last = label.text + strlen(label.text) - 1;
  while (*last == '0')
    *last-- = '\0';
  if (*last == '.')
    *last = '\0';
  return label;
}
