/* Gossen Metrawatt U128x and U138x with option W2 (M-Bus) or W3 (L-Bus). */
#include "mbus/meters/device.h"
#include "mbus/protocol/text.h"

#include <strings.h>

static void describe(const mbus_readout *readout, char *out, size_t size) {
  static const char *const types[] = {"U1281", "U1287", "U1289",
                                      "U1381", "U1387", "U1389"};
  static const char *const ratios[] = {"no", "adjustable", "calibrated"};
  mbus_span block = mbus_telegram_vendor_block(readout->first);
  if (readout->part != MBUS_PART_ARCHIVE || block.size != 1)
    return;
  size_t type = block.bytes[0] & 0x0FU;
  size_t ratio = block.bytes[0] >> 4 & 0x07U;
  mbus_append(out, size, "%s with %s transformer ratios",
              type < MBUS_COUNT(types) ? types[type] : "unknown type",
              ratio < MBUS_COUNT(ratios) ? ratios[ratio] : "unknown");
}

static const mbus_archive cutoff_telegram = {
    .to_archive = {3, {MBUS_CI_SEND_DATA, 0x48, 0x7E}},
    .to_live = {3, {MBUS_CI_SEND_DATA, 0x08, 0x7E}},
    .renewal = "next_cutoff_time",
};

static bool encode_frame(const mbus_setting_input *input, mbus_change *change) {
  bool cutoff = strcasecmp(input->text, "cutoff") == 0;
  change->command =
      cutoff ? cutoff_telegram.to_archive : cutoff_telegram.to_live;
  mbus_format(change->expected.text, sizeof change->expected.text,
              cutoff ? "cutoff" : "standard");
  return cutoff || strcasecmp(input->text, "standard") == 0;
}

static mbus_label show_frame(const mbus_readout *readout) {
  return readout->part == MBUS_PART_ARCHIVE ? (mbus_label){"cutoff"}
                                            : (mbus_label){"standard"};
}

static bool encode_next_cutoff(const mbus_setting_input *input,
                               mbus_change *change) {
  static const struct {
    const char *word;
    mbus_date rule;
  } rules[] = {{"daily", {0}},
               {"monthly", {.day = 1}},
               {"yearly", {.month = 1, .day = 1}}};
  mbus_value value = {.kind = MBUS_VALUE_DATE};
  for (size_t i = 0; i < MBUS_COUNT(rules); i++)
    if (strcasecmp(input->text, rules[i].word) == 0)
      value = (mbus_value){.kind = MBUS_VALUE_RULE, .date = rules[i].rule};
  /* The year 2000 would be read as "every year". */
  if (value.kind == MBUS_VALUE_DATE &&
      (!mbus_date_parse(input->text, &value.date) || value.date.year == 2000))
    return false;
  mbus_command_add(&change->command, mbus_date_encode(&value.date), 4);
  change->expected = mbus_setting_label(&value, 4);
  return true;
}

static const mbus_setting frame = {.key = "frame",
                                   .values = "standard or cutoff",
                                   .encode = encode_frame,
                                   .show = show_frame};

static const mbus_setting next_cutoff = {
    .key = "next-cutoff",
    .values = "daily, monthly, yearly or a date such as 2027-01-01",
    .start = {4, {MBUS_CI_SEND_DATA, 0x44, 0xED, 0x7E}},
    .encode = encode_next_cutoff,
    .entry = "next_cutoff_time",
    .in_archive = true,
};

static const mbus_abilities *abilities(mbus_part which) {
  static const mbus_abilities mbus = {
      {&mbus_setting_address, &mbus_setting_id, &mbus_setting_baud,
       &mbus_setting_time, &frame, &next_cutoff},
      .bauds = {300, 600, 1200, 2400, 4800, 9600},
      .freezes = true,
      .frozen_at = "cutoff_time",
  };
  /* Its manual sets the id with VIF 78h, where the other's has 79h. */
  static const mbus_abilities lbus = {{&mbus_setting_address, &mbus_setting_id},
                                      .first_id_vif = 0x78};
  return which == MBUS_PART_ONLY ? &lbus : &mbus;
}

const mbus_behaviour mbus_behaviour_gmc = {"gmc", &cutoff_telegram, abilities,
                                           describe};
