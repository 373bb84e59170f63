#include "found.h"

#include <stdlib.h>
#include <string.h>

mbus_identity ctl_found_identity(const ctl_found *meter) {
  const mbus_finding *finding = &meter->finding;
  if (mbus_target_is_secondary(&finding->target))
    return finding->target.pattern;
  return finding->telegram.header.has_identity
             ? finding->telegram.header.identity
             : MBUS_ANYONE;
}

bool ctl_found_has_id(const ctl_found *meter) {
  return ctl_found_identity(meter).id != MBUS_ANYONE.id;
}

bool ctl_found_matches(const ctl_found *meter, const mbus_identity *pattern) {
  mbus_identity identity = ctl_found_identity(meter);
  /* A meter that only acknowledges has told nothing but its id. */
  if (meter->finding.kind != MBUS_FOUND_METER)
    return ctl_found_has_id(meter) &&
           mbus_digits_match(pattern->id, identity.id);
  return ctl_found_has_id(meter) && mbus_identity_matches(pattern, &identity);
}

int ctl_found_address(const ctl_found *meter) {
  const mbus_finding *finding = &meter->finding;
  if (!mbus_target_is_secondary(&finding->target))
    return finding->target.address;
  bool is_told = finding->kind == MBUS_FOUND_METER &&
                 finding->telegram.frame.address <= MBUS_ADDRESS_LAST;
  return is_told ? finding->telegram.frame.address : CTL_NO_ADDRESS;
}

size_t ctl_found_count_at(const ctl_found_meters *found, int address) {
  size_t count = 0;
  for (size_t i = 0; i < found->count; i++)
    count += ctl_found_address(&found->meters[i]) == address;
  return count;
}

mbus_identity ctl_found_pattern(const ctl_found_meters *found,
                                const ctl_found *meter) {
  mbus_identity identity = ctl_found_identity(meter);
  size_t count = 0;
  for (size_t i = 0; i < found->count; i++)
    count += ctl_found_identity(&found->meters[i]).id == identity.id;
  return count > 1 || meter->finding.shares_id ? identity
                                               : MBUS_WITH_ID(identity.id);
}

mbus_shown ctl_found_summary(const ctl_found *meter) {
  mbus_shown summary = {"no data"};
  if (meter->finding.kind == MBUS_FOUND_METER)
    mbus_format(
        summary.text, sizeof summary.text, "%s%s%s",
        mbus_medium_of(meter->finding.telegram.header.identity.medium).name,
        *meter->reading.text ? " " : "", meter->reading.text);
  return summary;
}

mbus_label ctl_found_name(const ctl_found_meters *found, size_t index) {
  mbus_label name = mbus_finding_name(&found->meters[index].finding);
  for (size_t i = 0; i < index; i++)
    if (strcmp(name.text, mbus_finding_name(&found->meters[i].finding).text) ==
        0) {
      mbus_append(name.text, sizeof name.text, "_%zu", index + 1);
      break;
    }
  return name;
}

static int compare(const void *first, const void *second) {
  const ctl_found *a = first, *b = second;
  mbus_identity of_a = ctl_found_identity(a), of_b = ctl_found_identity(b);
  int order = a->finding.target.address - b->finding.target.address;
  return order ? order
               : strcmp(mbus_identity_label(&of_a).text,
                        mbus_identity_label(&of_b).text);
}

void ctl_found_sort(ctl_found_meters *found) {
  qsort(found->meters, found->count, sizeof *found->meters, compare);
}
