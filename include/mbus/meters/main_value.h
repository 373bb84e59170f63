/* The value of one main series, from the registers that have been chosen. */
#ifndef MBUS_METERS_MAIN_VALUE_H
#define MBUS_METERS_MAIN_VALUE_H

#include "mbus/meters/main_sources.h"
#include "mbus/meters/register.h"

typedef struct {
  enum {
    MBUS_SUM_COUNTS,
    MBUS_SUM_NO_VALUE,
    MBUS_SUM_ALL_ONES,
    MBUS_SUM_NEGATIVE
  } state;
  const char *culprit; /* the term that spoils the sum, or NULL */
  double value;
  double terms[MBUS_TERMS_MAX]; /* the series' values, corrected */
  double step;                  /* of the last digit of the coarsest register */
  double range;     /* at which the narrowest register rolls over, or 0 */
  double factor;    /* the Scale of the last register */
  bool is_at_limit; /* a register is */
  uint32_t basis;   /* a hash of the registers' names and of their Scale */
} mbus_main_sum;

/* How one register counts towards a main energy or volume. */
typedef struct {
  const mbus_entry *entry; /* NULL if it is more than one scaled record */
  double factor;           /* the user's Scale and the profile's */
  unsigned directions;     /* a set of mbus_directions */
  mbus_register_history history;
} mbus_main_term;

/* Its history is zero. */
mbus_main_term mbus_main_term_of(mbus_main which, const mbus_source *source,
                                 const mbus_readout *readout,
                                 const mbus_selection *selection);

/* The scaled count in the term's record, or in one of the same register that
 * has a number. NaN if that is no count. */
double mbus_main_term_count(const mbus_main_term *term,
                            const mbus_entry *entry);

/* `histories` has one for each term, and is brought up to date. */
mbus_main_sum mbus_main_sum_of(mbus_main which, const mbus_sources *sources,
                               const mbus_readout *readout,
                               const mbus_selection *selection,
                               const mbus_series_list *list,
                               mbus_register_history *histories);

/* The tariff registers that add up to a sum, if there are up to
 * MBUS_TARIFFS_MAX. Returns their count. */
size_t mbus_tariffs_of(const mbus_main_sum *sum, const mbus_sources *sources,
                       const mbus_series_list *list, double *tariffs);

#endif
