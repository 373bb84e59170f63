#include "found.h"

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
