/* A record as a register: a count that only grows. The standard's integers are
 * signed, but many meters count on through the sign bit, and some count what is
 * fed in downward from 0. */
#ifndef MBUS_METERS_REGISTER_H
#define MBUS_METERS_REGISTER_H

#include "mbus/meters/entry.h"

/* What earlier readings have shown. Starts as zero. */
typedef struct {
  bool counts_up : 1, counts_down : 1;
  bool is_near_sign_bit : 1, has_passed_sign_bit : 1;
} mbus_register_history;

/* As four bits, for the ledger's file, and back. */
unsigned mbus_register_history_bits(mbus_register_history history);
mbus_register_history mbus_register_history_of(unsigned bits);
enum { MBUS_HISTORY_BITS = 4 };

/* In which directions a register may count. */
typedef enum { MBUS_UPWARD = 1, MBUS_DOWNWARD = 2 } mbus_directions;

typedef enum {
  MBUS_REGISTER_COUNTS,
  MBUS_REGISTER_ALL_ONES, /* erased memory, and no count of -1 */
  MBUS_REGISTER_WRONG_SIGN,
} mbus_register_state;

typedef struct {
  mbus_register_state state;
  /* The entry's value, corrected if the register has passed its sign bit. */
  double value;
} mbus_register_value;

/* The entry must have a number. `directions` is a set of mbus_directions. */
mbus_register_value mbus_register_read(const mbus_entry *entry,
                                       unsigned directions,
                                       mbus_register_history *history);

/* The value at which its digits or bits roll over to 0; 0 for a float. */
double mbus_register_range(const mbus_entry *entry);

/* Whether it shows all nines or 7Fh FFh..., as many meters do for a moment
 * after a power-up. */
bool mbus_register_is_at_limit(const mbus_entry *entry);

#endif
