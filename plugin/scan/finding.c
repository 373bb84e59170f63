#include "mbus/scan/finding.h"

#include <inttypes.h>

bool mbus_finding_is_meter(const mbus_finding *finding) {
  bool has_wildcard = mbus_target_is_secondary(&finding->target) &&
                      mbus_digits_have_wildcard(finding->target.pattern.id);
  return finding->kind == MBUS_FOUND_METER ||
         (finding->kind == MBUS_FOUND_ACK_ONLY && !has_wildcard);
}

static bool has_factory_id(const mbus_finding *finding) {
  return mbus_target_is_secondary(&finding->target)
             ? finding->target.pattern.id == 0
             : finding->telegram.header.identity.id == 0;
}

static const char *advice(const mbus_finding *finding) {
  if (has_factory_id(finding))
    return "00000000 is the factory's id, and several new meters may hide "
           "behind it. Give each its own: \"mbusctl set BUS 00000000 id NEW_ID "
           "--fabrication N\", with the fabrication number on the module, or "
           "connect them one at a time";
  if (finding->kind == MBUS_FOUND_METER)
    return NULL;
  if (finding->kind == MBUS_FOUND_ACK_ONLY)
    return "a meter acknowledges but sends no data. It may be rationing its "
           "readouts, some to one in 2 minutes or in an hour, so read it "
           "later; or it needs a longer timeout";
  return mbus_target_is_secondary(&finding->target)
             ? "collision of meters that cannot be told apart; connect them "
               "one at a time and give each its own id"
             : "collision of several meters; scan without --primary to find "
               "them by secondary address";
}

bool mbus_finding_explain(const mbus_finding *finding, char *out, size_t size) {
  const char *text =
      finding->kind == MBUS_FOUND_NOTHING ? NULL : advice(finding);
  if (text)
    mbus_format(out, size, "%s: %s", mbus_target_label(&finding->target).text,
                text);
  return text != NULL;
}

mbus_label mbus_finding_name(const mbus_finding *finding) {
  mbus_header header = finding->telegram.header;
  const mbus_identity *identity =
      header.has_identity ? &header.identity : &finding->target.pattern;
  mbus_label name;
  if (!header.has_identity && !mbus_target_is_secondary(&finding->target))
    mbus_format(name.text, sizeof name.text, "meter_%u",
                finding->target.address);
  else
    mbus_format(name.text, sizeof name.text, "%s_%08" PRIX32,
                identity->maker == MBUS_ANYONE.maker
                    ? "meter"
                    : mbus_maker_label(identity->maker).text,
                identity->id);
  if (finding->shares_id)
    mbus_append(name.text, sizeof name.text, "_%02X_%02X", identity->version,
                identity->medium);
  return name;
}
