#include "mbus/meters/fault_names.h"

#include "mbus/meters/problem.h"
#include "mbus/meters/series.h"
#include "mbus/protocol/text.h"

#include <string.h>

typedef struct {
  const char *name, *nearest;
  size_t distance; /* 0 if the name is known */
} search;

static void compare(search *found, const char *known) {
  size_t distance = mbus_text_distance(found->name, known);
  if (distance < found->distance)
    *found = (search){found->name, known, distance};
}

/* The number of an unnamed bit or code has no leading zero. */
static void compare_numbered(search *found, const char *start) {
  size_t length = strlen(start);
  if (strncmp(found->name, start, length) != 0 || found->name[length] != '_')
    return;
  const char *number = found->name + length + 1;
  size_t digits = strspn(number, "0123456789");
  if (digits && !number[digits] && (digits == 1 || *number != '0'))
    found->distance = 0;
}

static void compare_flags(search *found, const mbus_flags *flags) {
  const mbus_flag *flag;
  MBUS_EACH (flag, *flags)
    compare(found, flag->name);
}

static void compare_profile(search *found, const mbus_profile *profile) {
  const mbus_flag_record *record;
  compare_flags(found, &profile->status);
  MBUS_EACH (record, profile->flags) {
    compare_flags(found, &record->flags);
    compare_numbered(found, record->unnamed);
  }
}

bool mbus_fault_name_is_known(const mbus_profiles *profiles, const char *name,
                              const char **nearest) {
  search found = {name, "", SIZE_MAX};
  for (unsigned i = 0; i < MBUS_FOUND_PROBLEM_COUNT; i++)
    compare(&found, mbus_problem_of((mbus_found_problem)i)->name);
  for (size_t i = 0; mbus_common_fault(i + 1); i++)
    compare(&found, mbus_common_fault(i)->name);
  for (unsigned i = MBUS_STATUS_BUSY; i <= MBUS_STATUS_TEMPORARY_ERROR; i++)
    compare(&found, mbus_health_name((mbus_health)i));
  compare_numbered(&found, "error_flag");
  /* So that a misspelt numbered name is shown its form. */
  compare(&found, "error_flag_0");
  for (size_t i = 0; i < profiles->count; i++)
    compare_profile(&found, profiles->items[i]);
  *nearest = found.nearest;
  return found.distance == 0;
}
