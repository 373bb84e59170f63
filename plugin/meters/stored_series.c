#include "mbus/meters/stored_series.h"

#include "mbus/meters/stored_block.h"
#include "mbus/meters/stored_order.h"

#include <math.h>

/* The work on one main series. */
typedef struct {
  const mbus_main_input *input;
  const mbus_stored_dates *dates;
  mbus_main which;
  const mbus_sources *sources;
  const mbus_main_reading *live;
} pairing;

static bool has_storage(const mbus_readout *readout) {
  for (size_t i = 0; i < readout->count; i++)
    if (readout->entries[i].record.storage)
      return true;
  return false;
}

/* A later readout of the meter will be whole. A capture has no later one, and
 * often ends before the meter's last telegram. */
static bool is_cut(const mbus_main_input *input) {
  return input->memory && mbus_readout_quality_of(input) == MBUS_CUT_READOUT;
}

/* Where the live value has a storage number, the numbers are no history. Of two
 * live records with one meaning, either may be the one that is stored. */
static bool may_have_history(const mbus_stored_register *source) {
  const mbus_entry *live = source->term.entry;
  return live && !live->record.storage && mbus_stored_entry(source, 0);
}

static void read_register(const pairing *work, size_t index,
                          mbus_stored_readings *list) {
  mbus_main_history history = {0};
  mbus_main_history_restore(&history, &work->live->registers);
  mbus_stored_register source = {
      work->dates,
      mbus_main_term_of(work->which, &work->sources->terms[index],
                        work->input->readout, work->input->selection)};
  source.term.history = history.registers[index];
  list->count = 0;
  if (!may_have_history(&source))
    return;
  mbus_stored_add_dated(&source, list);
  mbus_stored_add_blocks(&source, list);
}

/* A time that one of the registers lacks gets NaN. */
static void add_up(const pairing *work, mbus_stored_readings *sums) {
  mbus_stored_readings values;
  for (size_t i = 0; i < work->sources->count; i++) {
    read_register(work, i, &values);
    if (i == 0)
      *sums = values;
    for (size_t k = 0; k < sums->count; k++) {
      mbus_stored_reading *sum = &sums->items[k];
      const mbus_stored_reading *term = mbus_stored_at(&values, sum->time);
      double value = term ? term->value : NAN;
      sum->value = (i ? sum->value : 0) +
                   (work->sources->terms[i].is_subtracted ? -value : value);
      sum->is_far |= term && term->is_far;
    }
  }
}

/* A series that has the main series' name has had its Scale as a register. */
static double own_scale(const pairing *work) {
  return work->sources->chosen == MBUS_BY_ITS_NAME
             ? 1
             : mbus_selection_scale_of(work->input->selection,
                                       mbus_main_series_of(work->which)->name);
}

/* Keeps the newest that fit into `room`. */
static void add_series(const pairing *work, size_t room,
                       mbus_stored_readings *stored) {
  mbus_stored_readings sums = {.count = 0};
  add_up(work, &sums);
  for (size_t i = 0; i < sums.count; i++) {
    sums.items[i].which = work->which;
    sums.items[i].value *= own_scale(work);
  }
  mbus_stored_drop_falls(&sums, work->live->value);
  while (work->input->memory && sums.count &&
         sums.items[sums.count - 1].time > work->input->now)
    sums.count--;
  for (size_t i = sums.count > room ? sums.count - room : 0; i < sums.count;
       i++)
    stored->items[stored->count++] = sums.items[i];
}

void mbus_stored_find(const mbus_main_input *input, mbus_zone zone,
                      const mbus_sources sources[MBUS_MAIN_COUNT],
                      const mbus_main_readings *live,
                      mbus_stored_readings *stored) {
  size_t given = 0;
  stored->count = 0;
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++)
    given += live->series[i].state == MBUS_MAIN_GIVEN;
  if (!given || !has_storage(input->readout) || is_cut(input))
    return;
  mbus_stored_dates dates =
      mbus_stored_dates_of(input->readout, (mbus_moment){zone, input->now});
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES && given; i++)
    if (live->series[i].state == MBUS_MAIN_GIVEN)
      add_series(&(pairing){input, &dates, (mbus_main)i, &sources[i],
                            &live->series[i]},
                 (MBUS_STORED_MAX - stored->count) / given--, stored);
}
