/* The meters of a running bus: the configured ones, then the discovered ones.
 */
#ifndef MBUS_POLL_METER_TABLE_H
#define MBUS_POLL_METER_TABLE_H

#include "mbus/poll/meter_health.h"
#include "mbus/poll/schedule.h"

/* Starts with `schedule` as its header says, and the rest zero. */
typedef struct {
  mbus_schedule schedule;    /* has the count */
  mbus_polled_meter *meters; /* beside schedule.entries */
  size_t capacity;
} mbus_meter_table;

/* False without memory. */
bool mbus_meter_table_reserve(mbus_meter_table *table, size_t capacity);

/* The meter is due `now`. It keeps pointing at options->selection. NULL without
 * memory. */
mbus_polled_meter *mbus_meter_table_add(mbus_meter_table *table,
                                        const mbus_meter_options *options,
                                        mbus_time interval, mbus_time now);
void mbus_meter_table_free(mbus_meter_table *table);

/* Someone else has sent requests to whoever has an id of that pattern. */
void mbus_meter_table_note_asked(mbus_meter_table *table, uint32_t id_pattern);

/* After a meter's first answer: retires a discovered meter that is the same, or
 * says that it is configured twice. */
void mbus_meter_table_check_identity(mbus_meter_table *table, size_t index,
                                     const mbus_publisher *publisher);

/* Between jobs, since it moves the other meters. */
void mbus_meter_table_drop_retired(mbus_meter_table *table);

/* Drops the discovered meter of that name, between jobs. */
void mbus_meter_table_forget(mbus_meter_table *table, const char *name,
                             const mbus_publisher *publisher);

/* After a read: a meter that is configured twice has moved its other FCB, and
 * the schedule learns the meter's ration. */
void mbus_meter_table_note_read(mbus_meter_table *table, size_t index);

#endif
