/* A person's changes to all the readings of one account. These functions are
 * pure. */
#ifndef MBUS_LEDGER_EDIT_H
#define MBUS_LEDGER_EDIT_H

#include "mbus/ledger/reading.h"

/* The readings on either side of the jump that `noted` notes. Both are `noted`
 * if the register has not moved. */
mbus_neighbours mbus_sides_of_jump(const mbus_reading_list *readings,
                                   const mbus_ledger_reading *noted);

typedef struct {
  mbus_instant time;
  bool is_date_only;
  mbus_amount value;
  uint32_t id; /* or MBUS_NO_ID */
  bool is_volume;
} mbus_manual_entry;

typedef enum {
  MBUS_ADD_FITS,
  MBUS_ADD_STEEP,        /* further from `other` than its time explains */
  MBUS_ADD_OUT_OF_ORDER, /* with `other` */
  MBUS_ADD_RULED_OUT,    /* by `other` */
  MBUS_ADD_NEEDS_ID,     /* the reading's id, or that of `other` */
  MBUS_ADD_OTHER_METER,  /* that of `other` was there at the time */
  MBUS_ADD_NO_MEMORY,
} mbus_add_verdict;

/* Whether the reading has gone into the list. */
static inline bool mbus_is_added(mbus_add_verdict verdict) {
  return verdict <= MBUS_ADD_OUT_OF_ORDER;
}

typedef struct {
  mbus_add_verdict verdict;
  mbus_ledger_reading reading, other;
  bool is_final, is_initial; /* of a meter at an exchange */
  bool replaces;             /* an earlier entry, which is `replaced` */
  mbus_ledger_reading replaced;
  /* The time of a jump that the reading undoes, or 0. The readings from there
   * up to the entered reading are ignored now. */
  mbus_instant undone_jump;
} mbus_addition;

mbus_addition mbus_edit_add(mbus_reading_list *readings,
                            const mbus_manual_entry *entry);

/* Accepts every jump, or counts the step of every leap: a fall then stays a
 * jump. `take` gets every jump. Returns the number of those that have gone. */
size_t mbus_edit_confirm(mbus_reading_list *readings, bool counts,
                         void (*take)(void *context, mbus_instant time,
                                      mbus_amount step),
                         void *context);

bool mbus_has_guessed_ratio(const mbus_reading_list *readings);

/* Gives the first known ratio to the readings that came without a ratio. */
void mbus_edit_settle_ratio(mbus_reading_list *readings, double ratio);

typedef struct {
  bool lacks_memory;
  size_t changed; /* readings that have another ratio now */
  double ratio;
  mbus_instant from; /* the time of the first reading that has it */
} mbus_backdating;

/* Gives the latest reading's ratio to all that was counted from `since` on. */
mbus_backdating mbus_edit_date_ratio_back(mbus_reading_list *readings,
                                          mbus_instant since);

#endif
