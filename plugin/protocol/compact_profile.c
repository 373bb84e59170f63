#include "mbus/protocol/compact_profile.h"

#include <math.h>

enum {
  CODE = 0x7F,
  INVERSE_PROFILE = 0x13,
  REGISTER_PROFILE = 0x1E,
  PROFILE = 0x1F,
  NEXT_TABLE = 0x7C,
  VENDOR = 0x7F,
  TABLE_FB = 0xFB,
  TABLE_FD = 0xFD,
};

enum { HEAD_SIZE = 2, MOST_UNITS = 250, CALENDAR_MONTHS = 254 };

/* The index of the VIFE that makes the record a profile, or the VIFEs' count.
 */
static size_t find_profile_vife(const mbus_record *record) {
  const mbus_span *vifes = &record->vifes;
  size_t at = record->vif == TABLE_FB || record->vif == TABLE_FD;
  if ((record->vif & CODE) == VENDOR)
    return vifes->size;
  for (; at < vifes->size && (vifes->bytes[at] & CODE) != VENDOR; at++) {
    unsigned code = vifes->bytes[at] & CODE;
    if (code == INVERSE_PROFILE || code == REGISTER_PROFILE || code == PROFILE)
      return at;
    at += code == NEXT_TABLE;
  }
  return vifes->size;
}

static mbus_meaning meaning_without_vife(mbus_record record, size_t index) {
  uint8_t others[MBUS_EXTENSIONS_MAX];
  size_t count = 0;
  for (size_t i = 0; i < record.vifes.size; i++)
    if (i != index)
      others[count++] = record.vifes.bytes[i];
  record.vifes = (mbus_span){others, count};
  return mbus_meaning_of(&record);
}

static bool read_spacing(unsigned unit, uint8_t count, mbus_spacing *spacing) {
  static const int seconds[] = {1, 60, 3600, MBUS_DAY_SECONDS};
  static const int months[] = {0, 6, 3, 1};
  *spacing =
      (mbus_spacing){.seconds = count <= MOST_UNITS ? count * seconds[unit] : 0,
                     .months = count == CALENDAR_MONTHS ? months[unit] : 0};
  return spacing->seconds || spacing->months;
}

bool mbus_compact_profile_read(const mbus_record *record,
                               mbus_compact_profile *profile) {
  if (record->coding != MBUS_CODING_TEXT || record->data.size < HEAD_SIZE)
    return false;
  size_t vife = find_profile_vife(record);
  uint8_t control = record->data.bytes[0];
  size_t size = record->data.size - HEAD_SIZE;
  profile->element_size = mbus_data_field(control, &profile->coding);
  if (vife == record->vifes.size || !profile->element_size ||
      size % profile->element_size ||
      !read_spacing(control >> 4 & 3U, record->data.bytes[1],
                    &profile->spacing))
    return false;
  profile->meaning = meaning_without_vife(*record, vife);
  profile->direction =
      (record->vifes.bytes[vife] & CODE) == INVERSE_PROFILE ? -1 : 1;
  profile->mode = (mbus_profile_mode)(control >> 6);
  profile->count = size / profile->element_size;
  profile->elements = record->data.bytes + HEAD_SIZE;
  return mbus_is_number(profile->meaning.measure.reading) &&
         !profile->meaning.flagged_invalid;
}

static bool is_marked_invalid(const mbus_record *element, bool is_unsigned) {
  mbus_cursor data = mbus_record_data(element);
  uint64_t sign = UINT64_C(1) << (8 * data.size - 1);
  return element->coding == MBUS_CODING_INTEGER &&
         mbus_cursor_number(&data, data.size) ==
             (is_unsigned ? sign | (sign - 1) : sign);
}

/* In steps of the last digit, or NaN. */
static double element_at(const mbus_compact_profile *profile, size_t index) {
  bool is_unsigned =
      profile->mode == MBUS_INCREMENTS || profile->mode == MBUS_DECREMENTS;
  mbus_record element = {
      .coding = profile->coding,
      .data = {profile->elements + index * profile->element_size,
               profile->element_size}};
  mbus_meaning steps = {.measure.reading =
                            is_unsigned ? MBUS_AS_UNSIGNED : MBUS_AS_SIGNED,
                        .scale = {0, 0, 1, 1}};
  mbus_value value = mbus_value_of(&element, &steps);
  return value.kind == MBUS_VALUE_NUMBER &&
                 !is_marked_invalid(&element, is_unsigned)
             ? value.number
             : NAN;
}

/* Whole steps add up exactly, where 1.013 less 0.258 is not 0.755. */
static double steps_of(const mbus_meaning *meaning, double value) {
  double steps =
      (value - mbus_value_of_steps(meaning, 0)) / mbus_resolution_of(meaning);
  if (!(fabs(steps) < 1e15))
    return steps;
  double whole = (double)(int64_t)(steps + (steps < 0 ? -0.5 : 0.5));
  return fabs(steps - whole) <= fabs(steps) * 1e-14 ? whole : steps;
}

void mbus_compact_profile_values(const mbus_compact_profile *profile,
                                 double base,
                                 double values[MBUS_ELEMENTS_MAX]) {
  int sign = profile->mode == MBUS_DECREMENTS ? -profile->direction
                                              : profile->direction;
  double steps = steps_of(&profile->meaning, base);
  for (size_t i = 0; i < profile->count; i++) {
    double element = element_at(profile, i);
    steps = profile->mode == MBUS_ABSOLUTE_VALUES ? element
                                                  : steps + sign * element;
    values[i] = mbus_value_of_steps(&profile->meaning, steps);
  }
}
