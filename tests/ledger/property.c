/* Years of random mishaps, through the plugin's intake and a real file, against
 * a consumption that the test knows. */
#include "mbus/ledger/account.h"
#include "support/readings.h"

#include <unistd.h>

#define HOUR MBUS_INSTANT_HOUR
#define RANGE (1000000 * MBUS_UNIT)
#define STEP (MBUS_UNIT / 1000)

enum {
  SEEDS = 12,
  YEARS = 2,
  MONTHS = 12 * YEARS,
  FIRST_MONTH = 2027 * 12,
  HOURS = (366 * YEARS + 20) * 24
};

typedef enum {
  GLITCH,
  JUMP,
  REPLACEMENT,
  NEW_RATIO,
  GAP,
  SURGE,
  FAULT,
  MISHAPS
} mishap;
typedef enum { ZERO, NINES, HIGH_BYTE, LEAP, FALL, ERRORS } error;

typedef struct {
  uint64_t seed;
  char folder[32], path[64];
  mbus_store *store;
  int64_t key;
  mbus_account account;
  mbus_amount total;

  mbus_instant start;
  mbus_amount truth[HOURS];
  mbus_ledger_reading meter; /* as it shows without a glitch */
  mishap mishap;
  error error;
  int mishap_ends, next_mishap;
  /* The hours at which a mishap cost the account some consumption. */
  bool is_lost[HOURS];
} site;

static int pick(site *s, int limit) {
  return (int)test_random(&s->seed, (uint32_t)limit);
}

static mbus_amount with_error(mbus_amount value, error kind) {
  const mbus_amount shown[] = {0, RANGE - STEP, value + 16777216 * STEP,
                               value + 4000 * MBUS_UNIT,
                               value - 400 * MBUS_UNIT};
  return shown[kind];
}

/* Every third mishap is at a month's end. */
static void plan_mishap(site *s) {
  s->next_mishap = s->mishap_ends + 48 + pick(s, 400);
  mbus_month month =
      mbus_month_of_day(mbus_day_at(s->start + s->next_mishap * HOUR));
  if (pick(s, 3) == 0)
    s->next_mishap =
        (int)((mbus_day_start(mbus_first_day_of(month + 1)) - s->start) /
              HOUR) -
        1 + pick(s, 3);
}

static void begin_mishap(site *s, int hour) {
  static const int lengths[] = {1, 1, 3, 30, 170, 300};
  s->mishap = pick(s, 2) ? GLITCH : (mishap)pick(s, MISHAPS);
  s->error = (error)pick(s, ERRORS);
  s->mishap_ends = hour + lengths[pick(s, MBUS_COUNT(lengths))];
  /* A glitch that hides a rollover is a jump, and a reset there is a rollover.
   */
  bool is_near_top = s->meter.value > RANGE - 500 * MBUS_UNIT;
  if (s->mishap <= JUMP && is_near_top)
    s->mishap = GAP;
  if (s->mishap == JUMP && s->error == NINES)
    s->error = LEAP;
  if (with_error(s->meter.value, s->error) > RANGE - 500 * MBUS_UNIT &&
      s->error != NINES)
    s->error = FALL;
  if (with_error(s->meter.value, s->error) < 0)
    s->error = ZERO;
  s->is_lost[hour] =
      s->mishap == JUMP || s->mishap == REPLACEMENT || s->mishap == NEW_RATIO;
  if (s->mishap == JUMP) {
    s->meter.value = with_error(s->meter.value, s->error);
  } else if (s->mishap == REPLACEMENT) {
    s->meter.id++;
    s->meter.value = pick(s, 2) ? pick(s, 50) * MBUS_UNIT
                                : RANGE - (500 + pick(s, 2000)) * MBUS_UNIT;
  } else if (s->mishap == NEW_RATIO) {
    s->meter.ratio = s->meter.ratio == 1 ? 40 : 1;
  }
  plan_mishap(s);
}

static bool lasts(const site *s, mishap kind, int hour) {
  return s->mishap == kind && hour < s->mishap_ends;
}

static void save(site *s, bool with_latest) {
  mbus_store_begin(s->store, true);
  s->key = mbus_store_account(s->store, "flat4", MBUS_HEAT, false);
  mbus_account_save(&s->account, s->store, s->key, with_latest);
  REQUIRE(mbus_store_commit(s->store), "%s", mbus_store_error(s->store));
  mbus_account_note_saved(&s->account, with_latest);
}

static mbus_reading_list load(site *s, mbus_amount *highest_total) {
  mbus_reading_list readings = {0};
  mbus_store_begin(s->store, false);
  mbus_store_load(s->store, s->key, MBUS_BEFORE_ALL, MBUS_AFTER_ALL, &readings);
  *highest_total = mbus_store_highest_total(s->store, s->key);
  REQUIRE(mbus_store_commit(s->store), "%s", mbus_store_error(s->store));
  return readings;
}

/* A kill loses the latest reading, and the highest total with it. */
static void restart(site *s) {
  mbus_amount highest_total;
  bool is_killed = pick(s, 2);
  save(s, !is_killed);
  s->total = is_killed ? 0 : s->total;
  mbus_account_free(&s->account);
  mbus_reading_list readings = load(s, &highest_total);
  mbus_account_load(&s->account, &readings, highest_total, 0);
  mbus_account_thin(&s->account, FIRST_MONTH);
}

static void live_an_hour(site *s, int hour) {
  mbus_amount rise =
      (500 + pick(s, 1000)) * STEP * (lasts(s, SURGE, hour) ? 30 : 1);
  s->truth[hour] =
      (hour ? s->truth[hour - 1] : 0) + rise * (mbus_amount)s->meter.ratio;
  s->meter.value = (s->meter.value + rise) % RANGE;
  if (hour == s->next_mishap)
    begin_mishap(s, hour);
  if (lasts(s, GAP, hour))
    return;
  mbus_ledger_reading reading = s->meter;
  reading.time = s->start + hour * HOUR;
  reading.marks = lasts(s, FAULT, hour) ? MBUS_MARK_FAULT : 0;
  if (lasts(s, GLITCH, hour))
    reading.value = with_error(reading.value, s->error);
  mbus_account_take(&s->account, reading,
                    &(mbus_reading_hints){.step = STEP, .range = RANGE}, false);
  mbus_amount total = mbus_account_total(&s->account);
  REQUIRE(total >= s->total, "the total falls in hour %d", hour);
  s->total = total;
  if (hour % 24 == 0)
    mbus_account_thin(&s->account, FIRST_MONTH);
  if (pick(s, lasts(s, GLITCH, hour) ? 100 : 1000) == 0)
    restart(s);
}

static mbus_figure figure_of_days(const mbus_reading_list *readings,
                                  mbus_day first, mbus_day after) {
  mbus_period period = {mbus_day_start(first), mbus_day_start(after),
                        .now = MBUS_AFTER_ALL};
  return mbus_figure_of(readings, &period, NULL, NULL);
}

static mbus_figure figure_of_months(const mbus_reading_list *readings,
                                    mbus_month first, int count) {
  return figure_of_days(readings, mbus_first_day_of(first),
                        mbus_first_day_of(first + count));
}

/* With or without a note, only the hour of a jump or an exchange is lost. */
static void check_against_truth(const site *s, const mbus_figure *figure,
                                mbus_day first) {
  int from = (int)((figure->start->time - s->start) / HOUR),
      to = (int)((figure->end->time - s->start) / HOUR);
  mbus_amount used = s->truth[to] - s->truth[from], lost = 0;
  for (int hour = from + 1; hour <= to && figure->notes; hour++)
    lost += s->is_lost[hour] ? s->truth[hour] - s->truth[hour - 1] : 0;
  REQUIRE(figure->consumption <= used && figure->consumption >= used - lost,
          "from %s: %s, but %s were used", mbus_day_show(first).text,
          test_figure_text(figure), mbus_amount_show(used).text);
}

/* A day between two boundaries with the same reading adds nothing. */
static void check_days(const mbus_reading_list *file, mbus_month month,
                       const mbus_figure *whole) {
  mbus_amount sum = 0;
  for (mbus_day day = mbus_first_day_of(month);
       day < mbus_first_day_of(month + 1); day++) {
    if (!mbus_boundary_reading(file, mbus_day_start(day), false))
      return;
    sum += figure_of_days(file, day, day + 1).consumption;
  }
  ck_assert_int_eq(sum, whole->consumption);
}

static void check_months(const site *s, const mbus_reading_list *file) {
  int without_note = 0;
  mbus_amount sum = 0;
  for (mbus_month month = FIRST_MONTH; month < FIRST_MONTH + MONTHS; month++) {
    mbus_figure figure = figure_of_months(file, month, 1);
    mbus_figure published = figure_of_months(&s->account.readings, month, 1);
    REQUIRE(mbus_figure_exists(&figure), "month %d is missing", month);
    check_against_truth(s, &figure, mbus_first_day_of(month));
    check_days(file, month, &figure);
    ck_assert_int_eq(published.consumption, figure.consumption);
    ck_assert_uint_eq(published.notes, figure.notes);
    without_note += !figure.notes;
    sum += figure.consumption;
    if (month % 12 == 11)
      ck_assert_int_eq(
          sum, figure_of_months(file, FIRST_MONTH, month + 1 - FIRST_MONTH)
                   .consumption);
  }
  ck_assert_int_ge(without_note, 1);
}

TEST_RUNS(years_of_mishaps_leave_each_month_exact_or_noted, SEEDS) {
  static site s;
  test_set_zone(row % 2 ? BERLIN : "IST-5:30");
  s = (site){(uint64_t)row + 1, "/tmp/mbus-ledger-XXXXXX",
             .account = mbus_account_new(MBUS_HEAT),
             .meter = {.value = RANGE - 3000 * MBUS_UNIT, .ratio = 1, .id = 1}};
  ck_assert_ptr_nonnull(mkdtemp(s.folder));
  mbus_format(s.path, sizeof s.path, "%s/ledger.db", s.folder);
  s.store = mbus_store_open(s.path, MBUS_STORE_CREATE, 0);
  s.start = mbus_day_start(mbus_first_day_of(FIRST_MONTH)) +
            pick(&s, 60) * MBUS_INSTANT_MINUTE;
  plan_mishap(&s);
  for (int hour = 0; hour < HOURS; hour++)
    live_an_hour(&s, hour);

  mbus_amount highest_total;
  save(&s, true);
  mbus_reading_list file = load(&s, &highest_total);
  mbus_store_close(s.store);
  unlink(s.path);
  ck_assert_int_eq(rmdir(s.folder), 0);
  check_months(&s, &file);
  ck_assert_int_eq(mbus_total_of(&s.account.readings), mbus_total_of(&file));
  mbus_readings_free(&file);
  mbus_account_free(&s.account);
}
