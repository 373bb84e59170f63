/* The main series of a readout, and why one is left out. */
#ifndef MBUS_METERS_MAIN_SERIES_H
#define MBUS_METERS_MAIN_SERIES_H

#include "mbus/meters/continuity.h"
#include "mbus/meters/main_sources.h"
#include "mbus/meters/register.h"

typedef enum {
  MBUS_MAIN_ABSENT, /* the meter has no such series */
  MBUS_MAIN_GIVEN,
  /* The others say why it is left out. */
  MBUS_MAIN_UNKNOWN_REGISTER,
  MBUS_MAIN_READOUT_CUT,
  MBUS_MAIN_OTHER_REGISTERS,
  MBUS_MAIN_CHECK_FAILED,
  MBUS_MAIN_NO_VALUE,
  MBUS_MAIN_ALL_ONES,
  MBUS_MAIN_NEGATIVE,
  MBUS_MAIN_COUNTS_DOWN,
  MBUS_MAIN_UNCONFIRMED,
} mbus_main_state;

static inline bool mbus_main_is_left_out(mbus_main_state state) {
  return state > MBUS_MAIN_GIVEN;
}

/* A few words on a state, such as "its register has no value". */
const char *mbus_main_state_text(mbus_main_state state);

/* How well a readout shows a meter's registers. A better one overrules the
 * choice of registers that a worse one has led to. */
typedef enum {
  MBUS_NO_READOUT,
  MBUS_CUT_READOUT,
  MBUS_READOUT_WITH_ERRORS, /* a record is sent "during an error" */
  MBUS_SOUND_READOUT,
} mbus_readout_quality;

typedef struct {
  uint32_t sources; /* a hash of their names */
  mbus_readout_quality settled_by;
  uint8_t cut_readouts;
  bool lacks_sources; /* in the last readout that was not cut */
  uint16_t told;      /* a set of the states that have been explained */
  mbus_register_history registers[MBUS_TERMS_MAX];
  mbus_continuity continuity;
  double highest; /* of a register that Direction has made the export */
} mbus_main_history;

/* What is kept from one readout of a meter to the next. Starts as zero. */
typedef struct {
  mbus_main_history series[MBUS_MAIN_COUNT];
} mbus_main_memory;

typedef struct {
  const mbus_readout *readout;
  const mbus_selection *selection;
  int64_t now;
  bool is_whole;            /* it has all that the meter is asked for */
  bool may_go_on;           /* its end may have been a lost or a late answer */
  mbus_main_memory *memory; /* or NULL for a single readout */
  /* Optional. With a memory, it gets each reason once for each series. */
  void (*warn)(void *context, const char *text);
  void *context;
} mbus_main_input;

mbus_readout_quality mbus_readout_quality_of(const mbus_main_input *input);

/* The part of a series' history that the ledger keeps over a restart. */
typedef struct {
  uint32_t sources;
  mbus_readout_quality quality;
  uint64_t signs; /* the bits of each register's history, the first lowest */
} mbus_register_memory;

void mbus_main_history_restore(mbus_main_history *history,
                               const mbus_register_memory *memory);

typedef struct {
  mbus_main_state state;
  double value; /* NaN unless it is given */

  /* Of an energy or a volume that is given; see mbus_main_sum. */
  double step, range;
  uint32_t basis;
  uint8_t tariff_count;
  double tariffs[MBUS_TARIFFS_MAX];
  mbus_register_memory registers;
} mbus_main_reading;

typedef struct {
  mbus_main_reading series[MBUS_MAIN_COUNT];
  double flow; /* in m3/h, or NaN */
  mbus_medium medium;
} mbus_main_readings;

/* `list` has the readout's series and their aliases, scaled and under their own
 * names. This adds the main series, and corrects or withholds their registers.
 */
void mbus_add_main_series(const mbus_main_input *input,
                          const mbus_sources sources[MBUS_MAIN_COUNT],
                          mbus_series_list *list, mbus_main_readings *readings);

/* Whether any of them is in that state. */
bool mbus_main_readings_have(const mbus_main_readings *readings,
                             mbus_main_state state);

#endif
