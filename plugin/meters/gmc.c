/* Gossen Metrawatt U128x and U138x with option W2 (M-Bus) or W3 (L-Bus). */
#include "mbus/meters/profile.h"
#include "mbus/protocol/text.h"

#include <strings.h>

static bool claims(const mbus_identity *identity) {
  return mbus_maker_is(identity->maker, "GMC") &&
         identity->medium == MBUS_MEDIUM_ELECTRICITY &&
         (identity->version == 0x0A || identity->version == 0x02);
}

static const mbus_slot standard_layout[] = {
    {0x04, "meter_time", false},    {0x04, "on_time_h", false},
    {0x04, "energy", false},        {0x04, "power", false},
    {0x02, "power_ups", false},     {0x01, "error_flags", false},
    {0x04, "meter_time_2", false},  {0x84, "energy_subunit2", true},
    {0x84, "power_subunit2", true}, {0},
};

static const mbus_slot cutoff_layout[] = {
    {0x44, "meter_time_storage1", false},
    {0x44, "energy_storage1", false},
    {0x44, "meter_time_future_storage1", false},
    {0},
};

static const mbus_slot lbus_layout[] = {{0x04, "energy", false}, {0}};

/* Other GMC meters share the header, and use subunit 2 for phase L2. */
static mbus_part part(const mbus_readout *readout) {
  if (readout->count == 0)
    return MBUS_PART_FOREIGN;
  if (mbus_layout_match(readout, standard_layout) == readout->count)
    return MBUS_PART_LIVE;
  if (mbus_layout_match(readout, cutoff_layout) == readout->count)
    return MBUS_PART_ARCHIVE;
  if (mbus_layout_match(readout, lbus_layout) == readout->count)
    return MBUS_PART_ONLY;
  return MBUS_PART_FOREIGN;
}

static void as_reactive_energy(mbus_entry *entry) {
  entry->meaning.measure = *mbus_measure_of(MBUS_VARH);
}

static void as_reactive_power(mbus_entry *entry) {
  entry->meaning.measure = *mbus_measure_of(MBUS_VAR);
}

/* 01.01.00 is "every New Year", not the year 2000. */
static void as_rule(mbus_entry *entry) {
  mbus_cursor data = mbus_record_data(&entry->record);
  mbus_date rule;
  if (data.size == 4 && !entry->meaning.flagged_invalid &&
      mbus_rule_decode(mbus_cursor_number(&data, 4), &rule))
    entry->value = (mbus_value){.kind = MBUS_VALUE_RULE, .date = rule};
}

static const mbus_rename renames[] = {
    {"on_time_h", "operating_time_h", NULL},
    {"meter_time_2", "last_power_up", NULL},
    {"energy_subunit2", "reactive_energy", as_reactive_energy},
    {"power_subunit2", "reactive_power", as_reactive_power},
    {"meter_time_storage1", "cutoff_time", NULL},
    {"energy_storage1", "cutoff_energy", NULL},
    {"meter_time_future_storage1", "next_cutoff_time", as_rule},
    {0},
};

static const mbus_bit status_bits[] = {
    {0x80, true, "status_phase_sequence"},
    {0x40, true, "status_phase_failure"},
    {0x20, true, "status_over_range"},
    {0},
};

static const mbus_bit flag_bits[] = {
    {0x80, true, "undervoltage_l1"},
    {0x40, true, "undervoltage_l2"},
    {0x20, true, "undervoltage_l3"},
    {0x10, false, "no_load_l1"},
    {0x08, false, "no_load_l2"},
    {0x04, false, "no_load_l3"},
    {0x02, true, "temporary_error"},
    {0x01, true, "permanent_error"},
    {0},
};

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

const mbus_profile mbus_profile_gmc = {
    .name = "gmc",
    .claims = claims,
    .part = part,
    .renames = renames,
    .status_bits = status_bits,
    .flag_bits = flag_bits,
    .describe = describe,
    .archive = &cutoff_telegram,
    .abilities = abilities,
};
