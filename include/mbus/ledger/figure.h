/* What an account has consumed in a period: the one arithmetic of the report
 * and of the series. Nothing is interpolated or estimated. These functions are
 * pure. */
#ifndef MBUS_LEDGER_FIGURE_H
#define MBUS_LEDGER_FIGURE_H

#include "mbus/ledger/reading.h"

/* The values are the codes of the series note_*. */
typedef enum {
  MBUS_NOTE_OPEN = 1,
  MBUS_NOTE_REPLACED,
  MBUS_NOTE_PARTIAL,
  MBUS_NOTE_FAR,
  MBUS_NOTE_FAULT,
  MBUS_NOTE_STUCK,
  MBUS_NOTE_JUMP,
  MBUS_NOTE_MISSING,
  MBUS_NOTE_END
} mbus_note;

typedef unsigned mbus_notes; /* a bit for each, by its code */

static inline mbus_notes mbus_note_bit(mbus_note note) { return 1U << note; }

/* "open", and "the period has not ended". */
const char *mbus_note_name(mbus_note note);
const char *mbus_note_meaning(mbus_note note);

/* 0 if there is none. */
unsigned mbus_highest_note(mbus_notes notes);

/* No reading further from a boundary than this serves it. */
#define MBUS_FARTHEST_READING (10 * MBUS_INSTANT_DAY)
#define MBUS_NEAR_READING MBUS_INSTANT_HOUR

typedef struct {
  mbus_instant from, to; /* the start of its first day, and of the day after */
  mbus_instant now;
  bool prefers_stored; /* over a reading that was read near a boundary */
} mbus_period;

/* A stretch of one register with one ratio, without a step that is left out. */
typedef struct {
  const mbus_ledger_reading *start, *end;
  mbus_amount consumption; /* with the ratio in it */
} mbus_figure_part;

typedef struct {
  mbus_notes notes;
  mbus_amount consumption; /* 0 with MISSING */
  mbus_amount tariffs[MBUS_TARIFFS_MAX];
  size_t tariff_count;                    /* 0 unless every part has them */
  const mbus_ledger_reading *start, *end; /* NULL with MISSING */
} mbus_figure;

static inline bool mbus_figure_exists(const mbus_figure *figure) {
  return !(figure->notes & mbus_note_bit(MBUS_NOTE_MISSING));
}

/* `readings` has those from ten days before the period to ten days after it,
 * and the account's next one on either side that is not ignored. `take_part` is
 * optional. The results point into `readings`. */
mbus_figure
mbus_figure_of(const mbus_reading_list *readings, const mbus_period *period,
               void (*take_part)(void *context, const mbus_figure_part *part),
               void *context);

/* An account or a rest, for code that treats both alike. */
typedef struct {
  mbus_figure (*figure_of)(const void *subject, const mbus_period *period);
  const void *subject;
} mbus_figure_source;

mbus_figure_source mbus_account_figures(const mbus_reading_list *readings);

/* The reading that serves a boundary, or NULL. */
const mbus_ledger_reading *
mbus_boundary_reading(const mbus_reading_list *readings, mbus_instant boundary,
                      bool prefers_stored);

/* The first reading, and all that has been counted since. `readings` must have
 * the account's first and last, and both sides of each step. */
mbus_amount mbus_total_of(const mbus_reading_list *readings);

#endif
