/* The M-Bus module of Modularis water meters. */
#include "mbus/meters/profile.h"

#include <string.h>

enum { BLOCK_SIZE = 3, PROTECTED = 0x02 };

static bool is_water(uint32_t medium) {
  return medium == 0x06 || medium == 0x07 || medium == 0x16;
}

static bool claims(const mbus_identity *identity) {
  if (!is_water(identity->medium))
    return false;
  if (mbus_maker_is(identity->maker, "NZR"))
    return identity->version == 1 || identity->version == 2;
  return identity->version == 3 && (mbus_maker_is(identity->maker, "RAM") ||
                                    mbus_maker_is(identity->maker, "WZG"));
}

static const mbus_slot short_layout[] = {
    {0x04, "volume_m3", false},
    {0x04, "meter_time", false},
    {0x42, "date_storage1", false},
    {0x44, "volume_m3_storage1", false},
    {0x42, "date_future_storage1", false},
    {0x0C, "fabrication_number", false},
    {0},
};

static bool is_monthly(const mbus_entry *entry) {
  const char *words = entry->meaning.words;
  return entry->record.storage >= 2 && entry->record.storage <= 13 &&
         (strcmp(words, "date") == 0 || strcmp(words, "volume_m3") == 0);
}

static mbus_part part(const mbus_readout *readout) {
  size_t matched = mbus_layout_match(readout, short_layout);
  if (matched == 0)
    return MBUS_PART_FOREIGN;
  for (size_t i = matched; i < readout->count; i++)
    if (!is_monthly(&readout->entries[i]))
      return MBUS_PART_FOREIGN;
  return matched == readout->count ? MBUS_PART_LIVE : MBUS_PART_ARCHIVE;
}

static const mbus_rename renames[] = {
    {"date_storage1", "cutoff_time", NULL},
    {"volume_m3_storage1", "cutoff_volume_m3", NULL},
    {"date_future_storage1", "next_cutoff_time", NULL},
    {0},
};

static const mbus_bit status_bits[] = {
    {0x40, true, "status_tamper"}, {0x20, true, "status_flash_error"}, {0}};

static void add_series(const mbus_readout *readout, mbus_series_list *list) {
  mbus_cursor block = {.bytes = readout->first.vendor_block.bytes,
                       .size = readout->first.vendor_block.size};
  if (block.size != BLOCK_SIZE)
    return;
  mbus_series_add(list, "gauge", "pulse_litres",
                  (double)mbus_cursor_number(&block, 2));
  mbus_series_add(list, "bool", "write_protected",
                  (mbus_cursor_byte(&block) & PROTECTED) != 0);
}

static const mbus_archive long_telegram = {.by_fcb = true};

const mbus_profile mbus_profile_modularis = {
    .name = "modularis",
    .claims = claims,
    .part = part,
    .renames = renames,
    .status_bits = status_bits,
    .add_series = add_series,
    .archive = &long_telegram,
};
