#include "mbus/bus/load.h"

/* A first read costs more than the later ones. */
enum { SETTLED_READS = 2 };

#define ALLOWANCE (1.0 / MBUS_ALLOWANCE_SHARE)

void mbus_turn_cost(mbus_turn *turn, mbus_time cost) {
  turn->cost = turn->reads < SETTLED_READS ? cost : (3 * turn->cost + cost) / 4;
  turn->reads += turn->reads < SETTLED_READS;
}

typedef struct {
  const mbus_turn *turns;
  size_t count;
  mbus_time usual_cost; /* stands in for a meter not yet read */
} census;

static mbus_time cost_of(const census *all, const mbus_turn *turn,
                         bool discovered) {
  if (!mbus_wants_reads(turn) || turn->discovered != discovered)
    return 0;
  return turn->reads ? turn->cost : all->usual_cost;
}

/* The share of the wire that a queue takes if every read is that late. */
static double demand(const census *all, bool discovered, mbus_time lateness) {
  double sum = 0;
  for (size_t i = 0; i < all->count; i++)
    sum += (double)cost_of(all, &all->turns[i], discovered) /
           (double)(all->turns[i].interval + lateness);
  return sum;
}

/* Finds the lateness at which a queue just fills its share. */
static mbus_queue fit(const census *all, bool discovered, double wanted,
                      double share) {
  mbus_queue queue = {0};
  for (size_t i = 0; i < all->count; i++)
    queue.work += cost_of(all, &all->turns[i], discovered);
  queue.round = (mbus_time)((double)queue.work / share);
  queue.lateness = wanted > share ? queue.round : 0;
  for (mbus_time low = 0;
       queue.lateness - low > queue.lateness / 128 + MBUS_MS;) {
    mbus_time middle = (low + queue.lateness) / 2;
    if (demand(all, discovered, middle) > share)
      low = middle;
    else
      queue.lateness = middle;
  }
  return queue;
}

void mbus_load_reckon(mbus_load *load, const mbus_turn *turns, size_t count,
                      const mbus_turn *just_read) {
  mbus_time known_costs = 0, known = 0;
  size_t wanting = 0;
  bool has_background = load->searching;
  load->longest = 0;
  for (const mbus_turn *turn = turns; turn < turns + count; turn++) {
    has_background |= turn->standing == MBUS_DOWN || turn->discovered;
    wanting += mbus_wants_reads(turn);
    if (mbus_wants_reads(turn) && turn->reads) {
      known++;
      known_costs += turn->cost;
      load->longest = mbus_later(load->longest, turn->cost);
    }
  }
  census all = {turns, count, known ? known_costs / known : 0};
  double configured = demand(&all, false, 0),
         discovered = demand(&all, true, 0);
  double left = (1 - configured - ALLOWANCE) / (load->searching ? 2 : 1);
  load->queues[false] =
      fit(&all, false, configured, has_background ? 1 - ALLOWANCE : 1);
  load->queues[true] =
      fit(&all, true, discovered, left > ALLOWANCE ? left : ALLOWANCE);

  /* It takes a whole round to be sure, and a search is soon over. */
  if (!load->queues[false].lateness &&
      (!load->queues[true].lateness || load->searching))
    load->overloaded_reads = 0;
  else if (just_read && just_read->reads >= SETTLED_READS &&
           load->overloaded_reads <= wanting)
    load->overloaded_reads++;
  if (load->overloaded_reads > wanting)
    load->overloaded = true;
  else if (configured + discovered < 0.85)
    load->overloaded = false;
}

static mbus_time promise(const mbus_load *load, mbus_time interval,
                         mbus_time usual_wait, mbus_time longest_wait) {
  mbus_time worst = interval + longest_wait + load->opening +
                    (load->stall_at ? 2 * load->full_patience : 0);
  mbus_time needed = mbus_later(interval + usual_wait, worst * 21 / 40);
  mbus_time tenth = 100 * MBUS_MS;
  return needed <= interval + interval / 20
             ? interval
             : (needed + tenth - 1) / tenth * tenth;
}

mbus_time mbus_load_read_interval(const mbus_load *load,
                                  const mbus_turn *turn) {
  const mbus_queue *queue = &load->queues[turn->discovered];
  mbus_time ahead = turn->discovered ? load->queues[false].work : 0;
  return promise(load, turn->interval, queue->lateness,
                 (queue->lateness ? queue->round : load->longest) + ahead);
}

mbus_time mbus_load_report_interval(const mbus_load *load, mbus_time interval) {
  return promise(load, interval, 0, load->longest);
}

mbus_time mbus_load_work(const mbus_load *load) {
  return load->queues[false].work + load->queues[true].work;
}

unsigned mbus_load_fitting_seconds(const mbus_load *load) {
  return (unsigned)(mbus_seconds(mbus_load_work(load)) / (1 - ALLOWANCE)) + 1;
}
