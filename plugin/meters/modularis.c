/* The M-Bus module of Modularis water meters. */
#include "mbus/meters/device.h"
#include "mbus/protocol/text.h"

#include <string.h>
#include <strings.h>

enum { BLOCK_SIZE = 3, PROTECTED = 0x02 };

static bool is_water(uint32_t medium) {
  return medium == 0x06 || medium == 0x07 || medium == 0x16;
}

static bool read_block(const mbus_readout *readout, unsigned *pulse,
                       bool *is_protected) {
  mbus_span bytes = mbus_telegram_vendor_block(readout->first);
  mbus_cursor block = {.bytes = bytes.bytes, .size = bytes.size};
  *pulse = (unsigned)mbus_cursor_number(&block, 2);
  *is_protected = mbus_cursor_byte(&block) & PROTECTED;
  return block.size == BLOCK_SIZE;
}

static bool encode_medium(const mbus_setting_input *input,
                          mbus_change *change) {
  uint32_t medium;
  if (!mbus_parse_hex(input->text, 2, &medium) || input->text[2] ||
      !is_water(medium))
    return false;
  mbus_command_add(&change->command, input->identity.id, 4);
  mbus_command_add(&change->command, 0xFFFFFF | medium << 24, 4);
  if (change->target.pattern.medium != 0xFF)
    change->target.pattern.medium = (uint8_t)medium;
  return mbus_format(change->expected.text, sizeof change->expected.text,
                     "%02X", medium);
}

static mbus_label show_medium(const mbus_readout *readout) {
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "%02X",
              readout->first->header.identity.medium);
  return label;
}

/* Digit by digit, since a double would turn 1.001 m3 into 1000 litres. */
static bool encode_litres(const mbus_setting_input *input,
                          mbus_change *change) {
  char digits[16];
  uint32_t litres;
  size_t whole = strcspn(input->text, ".");
  const char *fraction = input->text + whole + (input->text[whole] == '.');
  if (whole == 0 || strlen(fraction) > 3 ||
      !mbus_format(digits, sizeof digits, "%.*s%s%s", (int)whole, input->text,
                   fraction, &"000"[strlen(fraction)]) ||
      !mbus_parse_decimal(digits, 99999999, &litres))
    return false;
  mbus_command_add(&change->command, litres, 4);
  change->expected = mbus_setting_label(
      &(mbus_value){.kind = MBUS_VALUE_NUMBER, .number = litres / 1000.0}, 4);
  return true;
}

static bool encode_day(const mbus_setting_input *input, mbus_change *change) {
  mbus_value value = {.kind = MBUS_VALUE_DATE};
  if (strlen(input->text) != strlen("2027-01-01") ||
      !mbus_date_parse(input->text, &value.date))
    return false;
  mbus_command_add(&change->command, mbus_date_encode(&value.date) >> 16, 2);
  change->expected = mbus_setting_label(&value, 2);
  return true;
}

static bool encode_pulse(const mbus_setting_input *input, mbus_change *change) {
  uint32_t litres;
  if (!mbus_parse_decimal(input->text, 1000, &litres) || litres == 0)
    return false;
  mbus_command_add(&change->command, litres, 3);
  if ((litres & 0xFF) == 0x55)
    change->warning =
        "This value is sent as 0F 55, which is how the write protection "
        "begins. "
        "A module that does not check the length would lock its readings and "
        "dates, which cannot be undone over the bus.";
  return mbus_format(change->expected.text, sizeof change->expected.text, "%u",
                     litres);
}

static mbus_label show_pulse(const mbus_readout *readout) {
  mbus_label label = {""};
  unsigned pulse;
  bool is_protected;
  if (read_block(readout, &pulse, &is_protected))
    mbus_format(label.text, sizeof label.text, "%u", pulse);
  return label;
}

static bool encode_protection(const mbus_setting_input *input,
                              mbus_change *change) {
  change->expected = (mbus_label){"on"};
  return strcasecmp(input->text, "on") == 0;
}

static mbus_label show_protection(const mbus_readout *readout) {
  unsigned pulse;
  bool is_protected;
  if (!read_block(readout, &pulse, &is_protected))
    return (mbus_label){""};
  return is_protected ? (mbus_label){"on"} : (mbus_label){"off"};
}

#define CUBIC_METRES "m3 from 0 to 99999.999"
#define DAY "a date such as 2027-01-01"
#define BILLING "This changes a billing value."

static const mbus_setting settings[] = {
    {"medium",
     "06, 07 or 16",
     NULL,
     {3, {MBUS_CI_SEND_DATA, 0x0C, 0x79}},
     encode_medium,
     .show = show_medium},
    {"volume",
     CUBIC_METRES,
     BILLING,
     {3, {MBUS_CI_SEND_DATA, 0x04, 0x13}},
     encode_litres,
     .entry = "volume_m3",
     .drift = 0.01},
    {"cutoff-volume",
     CUBIC_METRES,
     BILLING,
     {3, {MBUS_CI_SEND_DATA, 0x44, 0x13}},
     encode_litres,
     .entry = "cutoff_volume_m3"},
    {"cutoff-date",
     DAY,
     NULL,
     {3, {MBUS_CI_SEND_DATA, 0x42, 0x6C}},
     encode_day,
     .entry = "cutoff_time"},
    {"next-cutoff",
     DAY,
     NULL,
     {4, {MBUS_CI_SEND_DATA, 0x42, 0xEC, 0x7E}},
     encode_day,
     .entry = "next_cutoff_time"},
    {"pulse",
     "litres from 1 to 1000",
     NULL,
     {2, {MBUS_CI_SEND_DATA, 0x0F}},
     encode_pulse,
     .show = show_pulse},
    {"write-protect",
     "on",
     "This locks the readings and dates, and cannot be undone over the bus.",
     {3, {MBUS_CI_SEND_DATA, 0x0F, 0x55}},
     encode_protection,
     .show = show_protection},
};

static const mbus_abilities *abilities(mbus_part which) {
  static const mbus_abilities all = {
      {&mbus_setting_address, &mbus_setting_id, &mbus_setting_baud,
       &mbus_setting_time, &settings[0], &settings[1], &settings[2],
       &settings[3], &settings[4], &settings[5], &settings[6]},
      .bauds = {300, 2400},
  };
  (void)which;
  return &all;
}

static const mbus_archive long_telegram = {.by_fcb = true};

const mbus_behaviour mbus_behaviour_modularis = {"modularis", &long_telegram,
                                                 abilities, NULL};
