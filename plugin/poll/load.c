#include "mbus/poll/load.h"

#define OVERLOAD_ENDS_BELOW 0.85 /* of the wire's time */
#define ROOM_BELOW 0.7

enum {
  /* A first read costs more than the later ones. */
  SETTLED_READS = 2,
  /* The latest read makes up one part in this many of a meter's cost. */
  COST_SMOOTHING = 4,
  /* A queue's lateness is worked out to one part in this many. */
  LATENESS_PRECISION = 128,
  /* collectd's default Timeout: a series expires after this many intervals. */
  EXPIRY_INTERVALS = 2,
  /* A margin is one part in this many: 5 %. */
  MARGIN_PARTS = 20
};

/* A lengthened interval is published as a multiple of this. */
#define INTERVAL_STEP (100 * MBUS_MS)

#define ALLOWANCE (1.0 / MBUS_ALLOWANCE_SHARE)

void mbus_load_note_cost(mbus_schedule_entry *entry, mbus_time cost) {
  entry->cost =
      entry->reads < SETTLED_READS
          ? cost
          : ((COST_SMOOTHING - 1) * entry->cost + cost) / COST_SMOOTHING;
  entry->reads += entry->reads < SETTLED_READS;
}

typedef struct {
  const mbus_schedule_entry *entries;
  size_t count;
  mbus_time usual_cost; /* stands in for a meter not yet read */
} meter_costs;

static mbus_time cost_of(const meter_costs *all,
                         const mbus_schedule_entry *entry, bool discovered) {
  if (!mbus_wants_reads(entry) || entry->discovered != discovered)
    return 0;
  return entry->reads ? entry->cost : all->usual_cost;
}

/* The share of the wire that a queue takes if every read is that late. */
static double demand(const meter_costs *all, bool discovered,
                     mbus_time lateness) {
  double sum = 0;
  for (size_t i = 0; i < all->count; i++)
    sum += (double)cost_of(all, &all->entries[i], discovered) /
           (double)(all->entries[i].interval + lateness);
  return sum;
}

/* Finds the lateness at which a queue just fills its share. */
static mbus_queue fit(const meter_costs *all, bool discovered, double wanted,
                      double share) {
  mbus_queue queue = {0};
  for (size_t i = 0; i < all->count; i++)
    queue.work += cost_of(all, &all->entries[i], discovered);
  queue.round = (mbus_time)((double)queue.work / share);
  queue.lateness = wanted > share ? queue.round : 0;
  for (mbus_time low = 0;
       queue.lateness - low > queue.lateness / LATENESS_PRECISION + MBUS_MS;) {
    mbus_time middle = (low + queue.lateness) / 2;
    if (demand(all, discovered, middle) > share)
      low = middle;
    else
      queue.lateness = middle;
  }
  return queue;
}

void mbus_load_update(mbus_load *load, const mbus_schedule_entry *entries,
                      size_t count, const mbus_schedule_entry *just_read) {
  mbus_time known_costs = 0, known = 0;
  size_t wanting = 0;
  bool has_background = load->searching;
  load->longest = 0;
  for (const mbus_schedule_entry *entry = entries; entry < entries + count;
       entry++) {
    has_background |= entry->state == MBUS_DOWN || entry->discovered;
    wanting += mbus_wants_reads(entry);
    if (mbus_wants_reads(entry) && entry->reads) {
      known++;
      known_costs += entry->cost;
      load->longest = mbus_later(load->longest, entry->cost);
    }
  }
  meter_costs all = {entries, count, known ? known_costs / known : 0};
  double configured = demand(&all, false, 0),
         discovered = demand(&all, true, 0);
  load->demand = configured + discovered;
  double left = (1 - configured - ALLOWANCE) / (load->searching ? 2 : 1);
  load->queues[false] =
      fit(&all, false, configured, has_background ? 1 - ALLOWANCE : 1);
  load->queues[true] =
      fit(&all, true, discovered, left > ALLOWANCE ? left : ALLOWANCE);

  /* The bus counts as overloaded only after a whole round of late reads. Reads
   * that are late because of a search do not count, since a search ends. */
  if (!load->queues[false].lateness &&
      (!load->queues[true].lateness || load->searching))
    load->overloaded_reads = 0;
  else if (just_read && just_read->reads >= SETTLED_READS &&
           load->overloaded_reads <= wanting)
    load->overloaded_reads++;
  if (load->overloaded_reads > wanting)
    load->overloaded = true;
  else if (configured + discovered < OVERLOAD_ENDS_BELOW)
    load->overloaded = false;
}

static mbus_time with_margin(mbus_time time) {
  return time + time / MARGIN_PARTS;
}

static mbus_time safe_interval(const mbus_load *load, mbus_time interval,
                               mbus_time usual_wait, mbus_time longest_wait) {
  mbus_time worst = interval + longest_wait + load->opening +
                    (load->stall_at ? 2 * load->longest_timeout : 0);
  mbus_time needed =
      mbus_later(interval + usual_wait, with_margin(worst) / EXPIRY_INTERVALS);
  return needed <= with_margin(interval)
             ? interval
             : (needed + INTERVAL_STEP - 1) / INTERVAL_STEP * INTERVAL_STEP;
}

mbus_time mbus_load_read_interval(const mbus_load *load,
                                  const mbus_schedule_entry *entry) {
  const mbus_queue *queue = &load->queues[entry->discovered];
  mbus_time ahead = entry->discovered ? load->queues[false].work : 0;
  return safe_interval(load, entry->interval, queue->lateness,
                       (queue->lateness ? queue->round : load->longest) +
                           ahead);
}

mbus_time mbus_load_report_interval(const mbus_load *load, mbus_time interval) {
  return safe_interval(load, interval, 0, load->longest);
}

bool mbus_load_has_room(const mbus_load *load) {
  return load->demand < ROOM_BELOW;
}

mbus_time mbus_load_work(const mbus_load *load) {
  return load->queues[false].work + load->queues[true].work;
}

unsigned mbus_load_fitting_seconds(const mbus_load *load) {
  return (unsigned)(mbus_seconds(mbus_load_work(load)) / (1 - ALLOWANCE)) + 1;
}
