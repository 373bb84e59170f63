/* One reading of an account, and an account's readings in order of time. The
 * numbers of these enums are in users' files, and never change. */
#ifndef MBUS_LEDGER_READING_H
#define MBUS_LEDGER_READING_H

#include "mbus/ledger/calendar.h"
#include "mbus/ledger/utility.h"

typedef enum {
  MBUS_SOURCE_READ = 0,
  MBUS_SOURCE_STORED = 1, /* by the meter, for a due date or a month's end */
  MBUS_SOURCE_MANUAL = 2,
  MBUS_SOURCE_COUNT
} mbus_reading_source;

/* How a reading follows the reading before it. Another id or another ratio
 * begins a new part whatever the step says. */
typedef enum {
  MBUS_STEP_NONE = 0,
  MBUS_STEP_STEEP = 1, /* counted, unless the register comes back from there */
  MBUS_STEP_ROLLOVER = 2,
  MBUS_STEP_JUMP = 3,      /* left out */
  MBUS_STEP_CONFIRMED = 4, /* a jump that a person has accepted; left out */
  MBUS_STEP_RESCALED = 5,  /* another Scale or other registers: a new part */
  MBUS_STEP_OFF_TRACK = 6, /* the reading is ignored */
  MBUS_STEP_COUNT
} mbus_step;

typedef enum {
  /* These two hold for the time since the reading before. */
  MBUS_MARK_FAULT = 1, /* a permanent error or tampering */
  MBUS_MARK_STUCK = 2,
  MBUS_MARK_FAR = 4,            /* a stored reading whose time is uncertain */
  MBUS_MARK_MISDATED = 8,       /* by a clock that was ahead; it is ignored */
  MBUS_MARK_RATIO_GUESSED = 16, /* nobody has given the account's ratio yet */
} mbus_mark;

#define MBUS_NO_ID UINT32_MAX

typedef struct {
  mbus_instant time;
  mbus_amount value; /* as on the display: after Scale, before the ratio */
  double ratio;
  mbus_amount range;    /* with ROLLOVER, what the register has lost; else 0 */
  uint32_t id;          /* the meter's, in BCD */
  uint8_t source;       /* an mbus_reading_source */
  uint8_t step;         /* an mbus_step */
  uint8_t marks;        /* a set of mbus_mark */
  uint8_t tariff_count; /* 0 unless they add up to the value */
  mbus_amount tariffs[MBUS_TARIFFS_MAX];
} mbus_ledger_reading;

/* "read", "stored" or "manual". */
const char *mbus_source_name(mbus_reading_source source);

/* "" for NONE, "steep", "rollover", "jump", "confirmed", "rescaled", "ignored".
 */
const char *mbus_step_name(mbus_step step);

static inline bool mbus_reading_is_ignored(const mbus_ledger_reading *reading) {
  return reading->step == MBUS_STEP_OFF_TRACK ||
         (reading->marks & MBUS_MARK_MISDATED);
}

static inline bool mbus_ids_agree(uint32_t a, uint32_t b) {
  return a == b || a == MBUS_NO_ID || b == MBUS_NO_ID;
}

/* Whether both can be readings of one register with one ratio. */
static inline bool mbus_is_same_part(const mbus_ledger_reading *earlier,
                                     const mbus_ledger_reading *later) {
  return mbus_ids_agree(earlier->id, later->id) &&
         earlier->ratio == later->ratio && later->step != MBUS_STEP_RESCALED;
}

/* Sorted by time, and then by source. Starts as zero. */
typedef struct {
  mbus_ledger_reading *items;
  size_t count, capacity;
} mbus_reading_list;

/* The index of the first reading at or after `time`; the count if none. */
size_t mbus_readings_from(const mbus_reading_list *list, mbus_instant time);

/* A reading is used unless it is ignored. These functions pass over ignored
 * readings, and give NULL at the list's end. */
const mbus_ledger_reading *mbus_used_before(const mbus_reading_list *list,
                                            size_t index);
const mbus_ledger_reading *mbus_used_from(const mbus_reading_list *list,
                                          size_t index);
const mbus_ledger_reading *mbus_first_used(const mbus_reading_list *list);
const mbus_ledger_reading *mbus_last_used(const mbus_reading_list *list);
/* `reading` points into the list. */
const mbus_ledger_reading *
mbus_previous_used(const mbus_reading_list *list,
                   const mbus_ledger_reading *reading);
const mbus_ledger_reading *mbus_next_used(const mbus_reading_list *list,
                                          const mbus_ledger_reading *reading);

typedef struct {
  const mbus_ledger_reading *earlier, *later; /* or NULL */
} mbus_neighbours;

/* The nearest used readings before an index, and from that index on. */
mbus_neighbours mbus_neighbours_at(const mbus_reading_list *list, size_t index);

/* Replaces a reading of the same time and source. NULL without memory. */
mbus_ledger_reading *mbus_readings_put(mbus_reading_list *list,
                                       const mbus_ledger_reading *reading);
void mbus_readings_remove(mbus_reading_list *list, size_t index);

/* Gives back the room that it does not use. */
void mbus_readings_shrink(mbus_reading_list *list);
void mbus_readings_free(mbus_reading_list *list);

#endif
