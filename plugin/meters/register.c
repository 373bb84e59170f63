#include "mbus/meters/register.h"

#include <math.h>

enum { UP = 1, DOWN = 2, NEAR = 4, PASSED = 8 };

unsigned mbus_register_history_bits(mbus_register_history history) {
  return (history.counts_up ? UP : 0U) | (history.counts_down ? DOWN : 0U) |
         (history.is_near_sign_bit ? NEAR : 0U) |
         (history.has_passed_sign_bit ? PASSED : 0U);
}

mbus_register_history mbus_register_history_of(unsigned bits) {
  return (mbus_register_history){(bits & UP) != 0, (bits & DOWN) != 0,
                                 (bits & NEAR) != 0, (bits & PASSED) != 0};
}

static bool is_binary(const mbus_entry *entry) {
  return entry->record.coding == MBUS_CODING_INTEGER;
}

/* How many values its digits or bits have. */
static double steps_of(const mbus_entry *entry) {
  double steps = 1;
  for (size_t i = 0; i < entry->record.data.size; i++)
    steps *= is_binary(entry) ? 256 : 100;
  return steps;
}

double mbus_register_range(const mbus_entry *entry) {
  return entry->record.coding == MBUS_CODING_FLOAT
             ? 0
             : steps_of(entry) * mbus_resolution_of(&entry->meaning);
}

bool mbus_register_is_at_limit(const mbus_entry *entry) {
  double limit = is_binary(entry) ? steps_of(entry) / 2 : steps_of(entry);
  return entry->record.coding != MBUS_CODING_FLOAT &&
         (double)(entry->value.magnitude + 1) == limit;
}

static bool has_all_ones(const mbus_entry *entry) {
  const mbus_span *data = &entry->record.data;
  for (size_t i = 0; i < data->size; i++)
    if (data->bytes[i] != 0xFF)
      return false;
  return is_binary(entry) && data->size >= 2;
}

/* Within an eighth of the range on either side of the sign bit. */
static bool is_near_sign_bit(const mbus_entry *entry) {
  return is_binary(entry) && entry->record.data.size >= 2 &&
         (double)entry->value.magnitude > steps_of(entry) * 3 / 8;
}

static bool is_past_sign_bit(const mbus_entry *entry,
                             const mbus_register_history *history) {
  double number = entry->value.number;
  bool has_other_sign = (history->counts_up && number < 0) ||
                        (history->counts_down && number > 0);
  return has_other_sign && is_binary(entry) &&
         (history->has_passed_sign_bit ||
          (history->is_near_sign_bit && is_near_sign_bit(entry)));
}

mbus_register_value mbus_register_read(const mbus_entry *entry,
                                       unsigned directions,
                                       mbus_register_history *history) {
  double number = entry->value.number;
  if (has_all_ones(entry))
    return (mbus_register_value){MBUS_REGISTER_ALL_ONES, NAN};
  if (is_past_sign_bit(entry, history)) {
    double count = mbus_value_of_steps(
        &entry->meaning, steps_of(entry) - (double)entry->value.magnitude);
    history->has_passed_sign_bit = true;
    return (mbus_register_value){MBUS_REGISTER_COUNTS,
                                 history->counts_up ? count : -count};
  }
  bool may_be_negative = (directions & MBUS_DOWNWARD) && !history->counts_up;
  if (number < 0 ? !may_be_negative : number > 0 && !(directions & MBUS_UPWARD))
    return (mbus_register_value){MBUS_REGISTER_WRONG_SIGN, number};
  if (number != 0) {
    history->counts_up = number > 0;
    history->counts_down = number < 0;
  }
  history->is_near_sign_bit = is_near_sign_bit(entry);
  return (mbus_register_value){MBUS_REGISTER_COUNTS, number};
}
