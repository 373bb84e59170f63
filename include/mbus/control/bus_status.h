/* What a bus and its meters last published, for "mbusctl status". The bus's
 * thread writes it, and any thread may read it without waiting for the wire. */
#ifndef MBUS_CONTROL_BUS_STATUS_H
#define MBUS_CONTROL_BUS_STATUS_H

#include "mbus/control/name_set.h"
#include "mbus/files/state_file.h"
#include "mbus/poll/options.h"
#include "mbus/poll/sink.h"

#include <jansson.h>
#include <pthread.h>

typedef struct mbus_status_row mbus_status_row;

typedef struct {
  const mbus_bus_options *options;
  pthread_mutex_t lock;
  mbus_status_row *rows; /* the bus's own, then its meters' */
  size_t count;
  mbus_name_set names; /* of the series, which meters share */
  double first_search; /* as mbus_poller_first_search */
} mbus_bus_status;

/* These two are false without memory. Free it even then. */
bool mbus_bus_status_init(mbus_bus_status *status,
                          const mbus_bus_options *options);
bool mbus_bus_status_add_discovered(mbus_bus_status *status, const char *name,
                                    const mbus_target *target);
void mbus_bus_status_remove(mbus_bus_status *status, const char *name);
void mbus_bus_status_free(mbus_bus_status *status);

/* As a sink's functions. */
void mbus_bus_status_publish(mbus_bus_status *status, const char *name,
                             const mbus_series_list *list, mbus_time interval,
                             mbus_time now);
void mbus_bus_status_take_readings(mbus_bus_status *status, const char *name,
                                   const mbus_readings *readings);
void mbus_bus_status_describe(mbus_bus_status *status, const char *name,
                              mbus_condition condition, const char *text);

void mbus_bus_status_note_search(mbus_bus_status *status, double progress);

/* A row as docs/mbusctl.md describes it; NULL after the last. */
json_t *mbus_bus_status_row(mbus_bus_status *status, size_t index,
                            mbus_time now);

/* The caller frees the list. NULL without memory. */
mbus_stored_meter *mbus_bus_status_discovered(mbus_bus_status *status,
                                              size_t *count);

#endif
