#include "mbus/meters/profile.h"

#include "mbus/protocol/text.h"

#include <string.h>
#include <strings.h>

const mbus_profile mbus_profile_generic = {.name = "generic"};

const mbus_profile *const mbus_profiles[] = {
    &mbus_profile_generic, &mbus_profile_gmc, &mbus_profile_modularis,
    &mbus_profile_phases, NULL};

bool mbus_profile_parse(const char *name, const mbus_profile **profile) {
  for (size_t i = 0; (*profile = mbus_profiles[i]); i++)
    if (strcasecmp(name, (*profile)->name) == 0)
      return true;
  return strcasecmp(name, "auto") == 0;
}

mbus_label mbus_profile_choices(void) {
  mbus_label label = {"\"auto\""};
  for (size_t i = 0; mbus_profiles[i]; i++)
    mbus_append(label.text, sizeof label.text, "%s \"%s\"",
                mbus_profiles[i + 1] ? "," : " or", mbus_profiles[i]->name);
  return label;
}

const mbus_profile *mbus_profile_detect(const mbus_readout *readout) {
  for (size_t i = 0; mbus_profiles[i]; i++) {
    const mbus_profile *profile = mbus_profiles[i];
    if (profile->claims && profile->claims(&readout->first->header.identity) &&
        (!profile->part || profile->part(readout) != MBUS_PART_FOREIGN))
      return profile;
  }
  return &mbus_profile_generic;
}

void mbus_profile_describe(const mbus_readout *readout, char *out,
                           size_t size) {
  if (readout->profile->describe)
    readout->profile->describe(readout, out, size);
}

size_t mbus_layout_match(const mbus_readout *readout, const mbus_slot *layout) {
  bool broken = readout->first->state == MBUS_TELEGRAM_BROKEN;
  size_t at = 0;
  for (; layout->name && !(broken && at == readout->count); layout++) {
    if (at < readout->count && readout->entries[at].record.dif == layout->dif &&
        strcmp(readout->entries[at].name, layout->name) == 0)
      at++;
    else if (!layout->optional)
      return 0;
  }
  return at;
}
