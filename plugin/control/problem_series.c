#include "mbus/control/problem_series.h"

/* The values of meter_state beyond those of attention. */
enum { STATE_BUS_DOWN = 4, STATE_NO_ANSWER = 5 };

static void add(const mbus_watched *watched, const char *type, const char *name,
                double value, mbus_series_list *list) {
  if (!mbus_selection_ignores(&watched->options->selection, name))
    mbus_series_add(list, type, name, value);
}

/* A notice must not hide that a meter gives no answer. */
static unsigned state_of(const mbus_watched *meter, mbus_time now) {
  unsigned attention = mbus_problem_set_attention(&meter->set);
  bool lacks_answer = !meter->has_answered || meter->is_unreachable;
  if (mbus_watched_bus_is_down(meter->watched_bus, now))
    return STATE_BUS_DOWN;
  return lacks_answer && attention < MBUS_LEVEL_WARNING ? STATE_NO_ANSWER
                                                        : attention;
}

/* A meter has no attention before it has been asked, since 0 would be a guess.
 */
void mbus_add_meter_state_series(mbus_watched *meter, mbus_time now,
                                 mbus_series_list *list) {
  const mbus_meter_options *options = meter->options;
  if (meter->is_judged)
    mbus_problem_set_follow(&meter->set, now);
  unsigned state = state_of(meter, now);
  if (state != meter->published_state)
    meter->set.publish_at = now;
  if (!mbus_problem_set_take_turn(&meter->set, now))
    return;
  meter->published_state = state;
  if (meter->is_judged)
    mbus_problem_set_publish(&meter->set, &options->selection, now, list);
  add(meter, "gauge", "meter_state", state, list);
  mbus_add_terms_series(&options->terms, &options->selection, list);
  /* So one query finds every meter with its group. */
  if (!options->terms.group)
    add(meter, "gauge", "no_group", 1, list);
}

void mbus_add_bus_state_series(mbus_watched *bus, mbus_time now,
                               int64_t (*wall)(void), mbus_series_list *list) {
  if (!bus->is_judged)
    return;
  mbus_problem_set_follow(&bus->set, now);
  if (!mbus_problem_set_take_turn(&bus->set, now))
    return;
  mbus_problem_set_publish(&bus->set, &bus->options->selection, now, list);
  if (wall)
    add(bus, "timestamp", "heartbeat", (double)wall(), list);
}
