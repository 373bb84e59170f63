#include "mbus/meters/main_series.h"

#include "mbus/meters/main_value.h"
#include "mbus/meters/names.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <string.h>

/* What a cut readout lacks may be a better register, such as energy_forward
 * beside a net energy. But a meter whose readouts are all cut must get its main
 * series in the end. */
enum { CUT_READOUTS_AWAITED = 20 };

/* A rise below these is no leap, unless it is a step of the register's highest
 * byte. */
#define LEAST_ENERGY_LEAP_WH 50000.0
#define LEAST_VOLUME_LEAP_M3 5.0
/* An inverter draws less than this between two sunny days. */
#define LONGEST_NIGHT_WH 5000.0
enum { LEAST_LEAP_STEPS = 10, HIGH_BYTE_VALUES = 256 };

/* The work on one main series. */
typedef struct {
  const mbus_main_input *input;
  mbus_readout_quality quality;
  mbus_series_list *list;
  mbus_main which;
  const mbus_sources *sources;
  mbus_main_history *history;
  mbus_main_sum sum;
} making;

/* With two records of one kind, the second takes the first's name while that is
 * sent "during an error". */
static bool may_have_lent_name(const mbus_readout *readout,
                               const mbus_entry *in_error) {
  char name[MBUS_NAME_MAX];
  const mbus_entry *namesake = mbus_name_without_error(in_error, name)
                                   ? mbus_readout_find(readout, name)
                                   : NULL;
  return namesake && namesake > in_error &&
         (strstr(name, "energy") == name || strstr(name, "volume") == name);
}

mbus_readout_quality mbus_readout_quality_of(const mbus_main_input *input) {
  const mbus_readout *readout = input->readout;
  mbus_readout_quality quality = MBUS_SOUND_READOUT;
  if (input->may_go_on || !(input->is_whole || readout->is_complete))
    return MBUS_CUT_READOUT;
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    if (entry->record.function != MBUS_ON_ERROR)
      continue;
    if (may_have_lent_name(readout, entry))
      return MBUS_CUT_READOUT;
    quality = MBUS_READOUT_WITH_ERRORS;
  }
  return quality;
}

/* Of several records with one meaning, any may be the register, unless they
 * agree. */
static bool is_ambiguous(const mbus_readout *readout, const char *name) {
  const mbus_entry *entry = mbus_readout_find(readout, name);
  for (unsigned i = 0; entry && i < entry->duplicates; i++) {
    char other_name[MBUS_NAME_MAX];
    mbus_format(other_name, sizeof other_name, "%s_%u", name, i + 2);
    const mbus_entry *other = mbus_readout_find(readout, other_name);
    if (!other || other->is_withheld)
      continue;
    double step = mbus_resolution_of(&entry->meaning) +
                  mbus_resolution_of(&other->meaning);
    if (other->value.kind != MBUS_VALUE_NUMBER ||
        fabs(other->value.number - entry->value.number) > step)
      return true;
  }
  return false;
}

/* A user or a profile's check knows which of two like records is meant. */
static bool has_ambiguous_term(const making *work) {
  const mbus_sources *sources = work->sources;
  bool is_known = sources->chosen <= MBUS_BY_RENAME || sources->check;
  for (size_t i = 0; i < sources->count && !is_known; i++)
    if (is_ambiguous(work->input->readout, sources->terms[i].name))
      return true;
  return false;
}

static uint32_t hash_of(const mbus_sources *sources) {
  uint32_t hash = 0;
  for (size_t i = 0; i < sources->count; i++)
    hash = hash * 31 + mbus_text_hash(sources->terms[i].name);
  return hash ? hash : sources->count > 0;
}

/* Whether this readout may say which registers the series comes from. */
static bool may_settle(const making *work) {
  mbus_main_history *history = work->history;
  if (work->sources->rests_on_absence && !work->input->readout->is_complete)
    return false;
  if (work->quality == MBUS_CUT_READOUT && work->input->memory &&
      work->sources->chosen > MBUS_BY_RENAME &&
      history->cut_readouts < CUT_READOUTS_AWAITED) {
    history->cut_readouts++;
    return false;
  }
  return work->quality > history->settled_by;
}

static void settle(const making *work) {
  mbus_main_history *history = work->history;
  uint32_t hash = hash_of(work->sources);
  if (history->sources != hash)
    *history = (mbus_main_history){.sources = hash, .told = history->told};
  history->settled_by = work->quality;
}

/* GIVEN if the readout has the registers that the series always comes from. */
static mbus_main_state check_sources(const making *work) {
  mbus_main_history *history = work->history;
  bool is_cut = work->quality == MBUS_CUT_READOUT;
  bool lacks_sources = !work->sources->count || has_ambiguous_term(work);
  if (!is_cut && work->input->is_whole)
    history->lacks_sources = lacks_sources;
  if (!work->sources->count && work->quality > history->settled_by &&
      history->settled_by == MBUS_CUT_READOUT)
    history->settled_by = MBUS_NO_READOUT;
  if (!work->sources->count && !history->settled_by)
    return MBUS_MAIN_ABSENT;
  if (work->sources->count &&
      (lacks_sources || (is_cut && history->lacks_sources)))
    return MBUS_MAIN_UNKNOWN_REGISTER;
  if (work->sources->count && may_settle(work))
    settle(work);
  if (history->settled_by && history->sources == hash_of(work->sources))
    return MBUS_MAIN_GIVEN;
  return work->input->is_whole && !is_cut && history->settled_by
             ? MBUS_MAIN_OTHER_REGISTERS
             : MBUS_MAIN_READOUT_CUT;
}

static double least_leap(const making *work) {
  double leap = work->which == MBUS_CONSUMED_VOLUME ? LEAST_VOLUME_LEAP_M3
                                                    : LEAST_ENERGY_LEAP_WH;
  double high_byte = work->sum.range / HIGH_BYTE_VALUES;
  double steps = LEAST_LEAP_STEPS * work->sum.step;
  leap = high_byte > 0 && high_byte < leap ? high_byte : leap;
  return steps > leap ? steps : leap;
}

/* Many meters have an export or a cooling register that stays at 0. */
static bool may_be_marker(const making *work) {
  bool is_consumed = work->which == MBUS_CONSUMED_ENERGY ||
                     work->which == MBUS_CONSUMED_VOLUME;
  return work->sum.is_at_limit || (work->sum.value == 0 && is_consumed);
}

/* A register that counts down towards 0 does not show what has been fed in. */
static bool counts_down(const making *work) {
  mbus_main_history *history = work->history;
  history->highest = fmax(history->highest, work->sum.value);
  return history->highest - work->sum.value > LONGEST_NIGHT_WH + work->sum.step;
}

static mbus_main_state check_value(making *work) {
  static const mbus_main_state states[] = {
      [MBUS_SUM_NO_VALUE] = MBUS_MAIN_NO_VALUE,
      [MBUS_SUM_ALL_ONES] = MBUS_MAIN_ALL_ONES,
      [MBUS_SUM_NEGATIVE] = MBUS_MAIN_NEGATIVE};
  const mbus_readout *readout = work->input->readout;
  mbus_main_history *history = work->history;
  mbus_register_history registers[MBUS_TERMS_MAX];
  if (work->sources->check && !mbus_check_passes(readout, work->sources->check))
    return MBUS_MAIN_CHECK_FAILED;
  memcpy(registers, history->registers, sizeof registers);
  work->sum = mbus_main_sum_of(work->which, work->sources, readout,
                               work->input->selection, work->list, registers);
  if (work->sum.state != MBUS_SUM_COUNTS)
    return states[work->sum.state];
  if (work->input->memory && work->which != MBUS_POWER &&
      !mbus_continuity_accept(
          &history->continuity,
          &(mbus_new_reading){work->sum.value, work->input->now,
                              least_leap(work), may_be_marker(work)}))
    return MBUS_MAIN_UNCONFIRMED;
  if (work->sources->is_made_export && counts_down(work))
    return MBUS_MAIN_COUNTS_DOWN;
  memcpy(history->registers, registers, sizeof registers);
  return MBUS_MAIN_GIVEN;
}

static mbus_series *series_named(const making *work, const char *name) {
  const mbus_series *series = mbus_series_find(work->list, name);
  return series ? &work->list->items[series - work->list->items] : NULL;
}

static void multiply(const making *work, const char *name, double factor) {
  mbus_series *series = series_named(work, name);
  if (series)
    series->value *= factor;
}

/* A register's own series, under both its names, must not show what the main
 * series has had corrected or left out as false. */
static void correct_register(const making *work, const char *name,
                             double value) {
  const mbus_entry *entry = mbus_register_named(work->input->readout, name);
  mbus_series *series = series_named(work, name);
  if (!series || series->value == value)
    return;
  if (entry && entry->alias)
    multiply(work,
             strcmp(entry->name, name) == 0 ? entry->alias->name : entry->name,
             value / series->value);
  series->value = value;
}

static void correct_registers(const making *work, mbus_main_state state) {
  bool is_summed = state == MBUS_MAIN_GIVEN || state >= MBUS_MAIN_NO_VALUE;
  for (size_t i = 0; i < work->sources->count && is_summed; i++)
    correct_register(work, work->sources->terms[i].name,
                     state == MBUS_MAIN_UNCONFIRMED ? NAN : work->sum.terms[i]);
}

static int64_t time_of_newest_source(const making *work) {
  int64_t newest = 0;
  for (size_t i = 0; i < work->sources->count; i++) {
    const mbus_series *source =
        series_named(work, work->sources->terms[i].name);
    if (source && source->received_at > newest)
      newest = source->received_at;
  }
  return newest;
}

/* Returns the value after the user's Scale. */
static double put_series(const making *work, double value) {
  const mbus_main_series *main = mbus_main_series_of(work->which);
  size_t end = work->list->count;
  if (work->sources->chosen == MBUS_BY_ITS_NAME && work->sources->count)
    return series_named(work, work->sources->terms->name)->value = value;
  if (!work->sources->count)
    return NAN;
  mbus_series_add_derived(work->list, main->type, main->name, value);
  mbus_series_stamp(work->list, end, time_of_newest_source(work));
  mbus_selection_scale(work->input->selection, work->list, end);
  return work->list->count > end ? work->list->items[end].value : NAN;
}

const char *mbus_main_state_text(mbus_main_state state) {
  static const char *const texts[] = {
      [MBUS_MAIN_ABSENT] = "",
      [MBUS_MAIN_GIVEN] = "",
      [MBUS_MAIN_UNKNOWN_REGISTER] =
          "it cannot be told which register is the meter's reading",
      [MBUS_MAIN_READOUT_CUT] = "the readout is not whole",
      [MBUS_MAIN_OTHER_REGISTERS] =
          "the meter sends other registers than at first",
      [MBUS_MAIN_CHECK_FAILED] = "its registers do not fit the profile",
      [MBUS_MAIN_NO_VALUE] = "its register has no value",
      [MBUS_MAIN_ALL_ONES] =
          "its register is all ones (FFh), which is no value",
      [MBUS_MAIN_NEGATIVE] = "its register is negative",
      [MBUS_MAIN_COUNTS_DOWN] = "its register falls towards 0",
      [MBUS_MAIN_UNCONFIRMED] = "the meter has yet to confirm a fall or a leap",
  };
  return texts[state];
}

static void append_detail(const making *work, mbus_main_state state, char *out,
                          size_t size) {
  const mbus_continuity *past = &work->history->continuity;
  if (work->sum.culprit)
    mbus_append(out, size, " (\"%s\")", work->sum.culprit);
  if (state == MBUS_MAIN_OTHER_REGISTERS)
    mbus_append(out, size,
                "; if it was set up anew, run \"mbusctl ledger confirm "
                "METER\", or without a ledger restart collectd");
  if (state == MBUS_MAIN_NEGATIVE)
    mbus_append(out, size,
                "; it is a net value, has passed its sign bit, or the meter is "
                "fitted the wrong way round");
  if (state == MBUS_MAIN_COUNTS_DOWN)
    mbus_append(out, size,
                "; have the meter fitted the other way round, or if it was set "
                "back, restart collectd");
  if (state == MBUS_MAIN_UNCONFIRMED)
    mbus_append(out, size, ", from %.15g to %.15g %s", past->last,
                past->doubted, mbus_main_series_of(work->which)->unit);
  if (state != MBUS_MAIN_CHECK_FAILED)
    return;
  mbus_append(out, size, " \"%s\"", work->input->readout->match.profile->name);
  if (work->sources->check->total[0])
    mbus_append(out, size, ": \"%s\" is not the sum that it expects",
                work->sources->check->total);
  mbus_append(out, size,
              "; compare \"mbusctl read\" with the display, and Rename the "
              "right series to \"energy\"");
}

static void warn_once(const mbus_main_input *input, mbus_main_history *history,
                      mbus_main_state state, const char *text) {
  uint16_t bit = (uint16_t)(1U << state);
  if (input->warn && !(history->told & bit))
    input->warn(input->context, text);
  history->told |= bit;
}

/* The flaw of a cut readout is told by whoever has read it. A power without a
 * value is common, and so is a new meter's first reading of 0. */
static bool needs_explaining(const making *work, mbus_main_state state) {
  if (state == MBUS_MAIN_UNCONFIRMED)
    return work->history->continuity.has_last;
  if (work->which == MBUS_POWER)
    return state == MBUS_MAIN_OTHER_REGISTERS && work->sources->count;
  return mbus_main_is_left_out(state) && state != MBUS_MAIN_READOUT_CUT &&
         state != MBUS_MAIN_UNKNOWN_REGISTER;
}

static void explain(const making *work, mbus_main_state state) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "\"%s\" is left out: %s",
              mbus_main_series_of(work->which)->name,
              mbus_main_state_text(state));
  append_detail(work, state, text, sizeof text);
  warn_once(work->input, work->history, state, text);
}

void mbus_main_history_restore(mbus_main_history *history,
                               const mbus_register_memory *memory) {
  *history =
      (mbus_main_history){memory->sources, .settled_by = memory->quality};
  for (unsigned i = 0; i < MBUS_TERMS_MAX; i++)
    history->registers[i] = mbus_register_history_of(
        (unsigned)(memory->signs >> MBUS_HISTORY_BITS * i));
}

static void describe_registers(const making *work, mbus_main_reading *reading) {
  const mbus_main_history *history = work->history;
  double scale = work->sources->chosen == MBUS_BY_ITS_NAME
                     ? 1
                     : fabs(mbus_selection_scale_of(
                           work->input->selection,
                           mbus_main_series_of(work->which)->name));
  reading->step = work->sum.step * scale;
  reading->range = work->sum.range * scale;
  reading->basis = work->sum.basis;
  reading->tariff_count = (uint8_t)mbus_tariffs_of(
      &work->sum, work->sources, work->list, reading->tariffs);
  for (size_t i = 0; i < reading->tariff_count; i++)
    reading->tariffs[i] *= scale;
  reading->registers =
      (mbus_register_memory){history->sources, history->settled_by, 0};
  for (unsigned i = 0; i < MBUS_TERMS_MAX; i++)
    reading->registers.signs |=
        (uint64_t)mbus_register_history_bits(history->registers[i])
        << MBUS_HISTORY_BITS * i;
}

static mbus_main_reading make_series(making *work) {
  mbus_main_state state = check_sources(work);
  if (state == MBUS_MAIN_GIVEN)
    state = check_value(work);
  if (needs_explaining(work, state))
    explain(work, state);
  correct_registers(work, state);
  /* Unlike a minus sign, the subtraction makes no -0. */
  double value =
      work->sources->is_turned ? 0 - work->sum.value : work->sum.value;
  mbus_main_reading reading = {
      state, .value = put_series(work, state == MBUS_MAIN_GIVEN ? value : NAN)};
  if (state == MBUS_MAIN_GIVEN && work->which != MBUS_POWER)
    describe_registers(work, &reading);
  return reading;
}

static bool has_only_history(const mbus_readout *readout) {
  for (size_t i = 0; i < readout->count; i++)
    if (readout->entries[i].value.kind == MBUS_VALUE_NUMBER &&
        readout->entries[i].record.storage == 0)
      return false;
  return true;
}

static bool has_known_register(const mbus_main_readings *readings) {
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++)
    if (readings->series[i].state != MBUS_MAIN_ABSENT &&
        readings->series[i].state != MBUS_MAIN_UNKNOWN_REGISTER)
      return true;
  return false;
}

static bool has_record_like(const mbus_readout *readout, const char *start) {
  for (size_t i = 0; i < readout->count; i++)
    if (strncmp(readout->entries[i].name, start, strlen(start)) == 0)
      return true;
  return false;
}

static const char *why_no_main_series(const mbus_readout *readout,
                                      const mbus_sources *sources) {
  if (sources->is_declared_absent)
    return "its profile knows of no register that counts consumption";
  return has_only_history(readout)
             ? "the meter sends stored values only; \"ApplicationReset true\" "
               "may bring back its present ones"
             : mbus_main_state_text(MBUS_MAIN_UNKNOWN_REGISTER);
}

/* For a meter none of whose registers is known to be its reading. */
static void note_no_main_series(const mbus_main_input *input,
                                const mbus_sources *sources,
                                mbus_main_memory *memory,
                                mbus_main_readings *readings) {
  const char *name = mbus_reading_name(readings->medium.counts);
  char text[MBUS_MESSAGE_MAX];
  if (!name || !input->is_whole)
    return;
  mbus_main which =
      strcmp(name, "energy") == 0 ? MBUS_CONSUMED_ENERGY : MBUS_CONSUMED_VOLUME;
  if (input->selection->fitting.has_utility ||
      (!sources[which].is_declared_absent &&
       has_record_like(input->readout, name)))
    readings->series[which].state = MBUS_MAIN_UNKNOWN_REGISTER;
  mbus_format(text, sizeof text,
              "no main series: %s. If one of its series is the reading, name "
              "it: <Series \"NAME\"> with Rename \"%s\"",
              why_no_main_series(input->readout, &sources[which]), name);
  warn_once(input, &memory->series[which], MBUS_MAIN_UNKNOWN_REGISTER, text);
}

void mbus_add_main_series(const mbus_main_input *input,
                          const mbus_sources sources[MBUS_MAIN_COUNT],
                          mbus_series_list *list,
                          mbus_main_readings *readings) {
  mbus_main_memory no_memory = {0};
  mbus_main_memory *memory = input->memory ? input->memory : &no_memory;
  mbus_readout_quality quality = mbus_readout_quality_of(input);
  for (unsigned i = 0; i < MBUS_MAIN_COUNT; i++)
    readings->series[i] =
        make_series(&(making){input, quality, list, (mbus_main)i, &sources[i],
                              .history = &memory->series[i]});
  const mbus_series *flow = mbus_series_find(list, "flow_m3h");
  readings->flow = flow ? flow->value : NAN;
  readings->medium = mbus_medium_of_readout(input->readout, input->selection);
  if (!has_known_register(readings))
    note_no_main_series(input, sources, memory, readings);
}

bool mbus_main_readings_have(const mbus_main_readings *readings,
                             mbus_main_state state) {
  for (unsigned i = 0; i < MBUS_MAIN_COUNT; i++)
    if (readings->series[i].state == state)
      return true;
  return false;
}
