/* Each kind of real rise beside each kind of glitch, at each interval. */
#include "mbus/ledger/account.h"
#include "support/readings.h"

#include <stdio.h>

#define HOUR MBUS_INSTANT_HOUR
#define DAY MBUS_INSTANT_DAY

/* Times count from the boundary between two periods of 12 days. */
#define BOUNDARY INT64_C(1775001600000)
#define PERIOD (12 * DAY)

/* In kWh or m3, and the same an hour. The surge begins at the boundary. */
static const struct usage {
  const char *name;
  double rate, surge, step;
  mbus_instant surge_lasts, moves_every, gap;
  bool is_volume, begins_late;
} usages[] = {
    {"flat", 1, .step = 0.001},
    {"burst pipe", 0.01, 5, 0.001, 2 * DAY, .is_volume = true},
    {"short burst", 0.01, 15, 0.001, HOUR / 4, .is_volume = true},
    {"burst main", 0.01, 100, 0.001, PERIOD, .is_volume = true},
    {"first winter day", 0, 30, 1, .surge_lasts = PERIOD},
    {"5 MW", 5000, .step = 1},
    {"new 5 MW", 5000, .step = 1, .begins_late = true},
    {"5 MW starts", 0, 5000, 1, .surge_lasts = PERIOD},
    {"1 MWh steps", 20, .step = 1000},
    {"hourly register", 500, .step = 1, .moves_every = HOUR},
    {"week's gap", 1, .step = 0.001, .gap = 7 * DAY},
};

typedef enum { NONE, ZERO, NINES, HIGH_BYTE, LEAP, FALL, GLITCHES } glitch;

static const mbus_instant intervals[] = {10000, HOUR / 4, HOUR, DAY};

typedef struct {
  const struct usage *usage;
  glitch glitch;
  mbus_instant interval, from, to; /* the glitch lasts from `from` until `to` */
  bool has_hints;
} mishap;

static mbus_amount true_value(const struct usage *usage, mbus_instant time) {
  if (usage->moves_every)
    time -= (time + PERIOD) % usage->moves_every;
  double surged = fmin(fmax((double)time, 0), (double)usage->surge_lasts);
  double value =
      123456 + (usage->rate * (double)(time + PERIOD) + usage->surge * surged) /
                   (double)HOUR;
  return (mbus_amount)(value / usage->step) *
         mbus_amount_rounded(usage->step * 1e6);
}

static mbus_amount shown_value(const mishap *m, mbus_instant time) {
  mbus_amount value = true_value(m->usage, time);
  const mbus_amount shown[] = {
      value,
      0,
      99999999 * MBUS_UNIT,
      value + 16777216 * mbus_amount_rounded(fmax(m->usage->step, 1) * 1e6),
      value + (m->usage->is_volume ? 1000 : 4000) * MBUS_UNIT,
      value - 400 * MBUS_UNIT};
  return time >= m->from && time < m->to ? shown[m->glitch] : value;
}

/* Far from the boundary and from the glitch's end, fewer readings serve. */
static mbus_instant next_time(const mishap *m, mbus_instant time) {
  mbus_instant near = 12 * m->interval, step = m->interval;
  bool is_near = llabs(time) <= near || llabs(time - m->to) <= near;
  if (!is_near && time % HOUR == 0 && step < HOUR)
    step = HOUR;
  else if (!is_near && time % (HOUR / 4) == 0 && step < HOUR / 4)
    step = HOUR / 4;
  mbus_instant next = time + step;
  if (time < -near && next > -near)
    next = -near;
  if (time < m->to - near && next > m->to - near)
    next = m->to - near;
  return next < 0 && next > -m->usage->gap ? 0 : next;
}

static void read_by_plugin(mbus_account *account, const struct usage *usage,
                           const mbus_ledger_reading *reading) {
  bool surges = reading->time > BOUNDARY &&
                reading->time <= BOUNDARY + usage->surge_lasts;
  mbus_reading_hints hints = {(usage->rate + (surges ? usage->surge : 0)) * 1e6,
                              mbus_amount_rounded(usage->step * 1e6),
                              100000000 * MBUS_UNIT};
  mbus_account_take(account, *reading, &hints, false);
  mbus_account_note_saved(account, true);
}

/* Readings with hints go through the plugin's intake, and the others are judged
 * as an import is. */
static mbus_reading_list read_through(const mishap *m) {
  mbus_account account =
      mbus_account_new(m->usage->is_volume ? MBUS_WATER : MBUS_HEAT);
  for (mbus_instant time = m->usage->begins_late ? -2 * m->interval : -PERIOD;
       time <= PERIOD; time = next_time(m, time)) {
    mbus_ledger_reading reading = {BOUNDARY + time, shown_value(m, time),
                                   .ratio = 1};
    if (m->has_hints) {
      read_by_plugin(&account, m->usage, &reading);
    } else {
      mbus_readings_put(&account.readings, &reading);
      mbus_track_judge(&account.track, &account.readings,
                       &(mbus_reading_hints){0});
    }
  }
  return account.readings;
}

static mbus_amount true_rise(const mishap *m, mbus_instant from,
                             mbus_instant to) {
  return true_value(m->usage, to) - true_value(m->usage, from);
}

/* No rule can tell a step from consumption that is about as large, or a leap
 * that stays from a real rise below the floor. */
static bool can_be_told(const mishap *m) {
  const struct usage *usage = m->usage;
  if (m->glitch != LEAP && m->glitch != FALL)
    return true;
  double size =
      fabs((double)(shown_value(m, m->from) - true_value(usage, m->from))) /
      1e6;
  double hours =
      fmax((double)m->interval, (double)usage->moves_every) / (double)HOUR;
  bool is_in_gap =
      usage->gap && m->from == 0 && m->to > PERIOD && m->glitch == LEAP;
  return !is_in_gap &&
         size > 2 * usage->step + 12 * (usage->rate + usage->surge) * hours;
}

static bool is_right(const mishap *m, const mbus_figure figures[2]) {
  bool stays = m->to > PERIOD && m->glitch != NONE, has_jump = false;
  for (int i = 0; i < 2; i++) {
    const mbus_figure *figure = &figures[i];
    if (!mbus_figure_exists(figure))
      return false;
    mbus_amount lost = true_rise(m, figure->start->time - BOUNDARY,
                                 figure->end->time - BOUNDARY) -
                       figure->consumption;
    bool jumps = figure->notes & mbus_note_bit(MBUS_NOTE_JUMP);
    /* A new rate takes up to three readings to show. */
    mbus_instant before = m->from - 2 * m->interval - m->usage->gap;
    has_jump |= jumps;
    if (lost < 0 ||
        lost > (jumps ? true_rise(m, before, m->from + m->interval) : 0))
      return false;
  }
  return has_jump == stays && figures[1].end->time == BOUNDARY + PERIOD;
}

static bool check_mishap(const mishap *m) {
  mbus_reading_list readings = read_through(m);
  mbus_figure figures[2];
  for (int i = 0; i < 2; i++)
    figures[i] = mbus_figure_of(&readings,
                                &(mbus_period){BOUNDARY + (i - 1) * PERIOD,
                                               BOUNDARY + i * PERIOD,
                                               .now = MBUS_AFTER_ALL},
                                NULL, NULL);
  bool right = is_right(m, figures);
  if (!right) {
    (void)printf(
        "%s, glitch %d from reading %d for %d, every %d s, hints %d: %s",
        m->usage->name, m->glitch, (int)(m->from / m->interval),
        (int)((m->to - m->from) / m->interval), (int)(m->interval / 1000),
        m->has_hints, test_figure_text(&figures[0]));
    (void)printf(" and %s\n", test_figure_text(&figures[1]));
  }
  mbus_readings_free(&readings);
  return right;
}

/* One reading, several, days, and for good; from before, on and after the
 * boundary. A dead register that stays has no consumption to compare. */
static int wrong_among_times(mishap m) {
  const mbus_instant lengths[] = {m.interval, 3 * m.interval, 4 * DAY,
                                  2 * PERIOD};
  int wrong = 0;
  for (int first = -1; first <= 2; first++)
    for (size_t i = 0; i < MBUS_COUNT(lengths); i++) {
      m.from = first * m.interval;
      m.to = m.from + lengths[i];
      bool is_dead = m.to > PERIOD && (m.glitch == ZERO || m.glitch == NINES);
      bool is_unread = m.usage->gap && first < 0;
      if (!is_dead && !is_unread && can_be_told(&m))
        wrong += !check_mishap(&m);
      if (m.glitch == NONE)
        return wrong;
    }
  return wrong;
}

TEST_EACH(a_real_rise_counts_beside_each_glitch, usages) {
  int wrong = 0;
  for (size_t i = 0; i < 2 * MBUS_COUNT(intervals); i++)
    for (glitch kind = NONE; kind < GLITCHES; kind++)
      wrong += wrong_among_times(
          (mishap){&usages[row], kind, intervals[i / 2], .has_hints = i % 2});
  (void)fflush(stdout);
  ck_assert_int_eq(wrong, 0);
}
