/* Where a meter belongs in its building, as a user has configured it. */
#ifndef MBUS_METERS_METER_TERMS_H
#define MBUS_METERS_METER_TERMS_H

#include "mbus/meters/selection.h"

/* Each text is UTF-8, is owned by the meter's options, and may be NULL. */
typedef struct {
  char *group;
  char *parent;       /* the name of the meter that also counts this one */
  char *columns;      /* a JSON object of texts, for the report alone */
  unsigned submeters; /* how many meters have this one as their parent */
} mbus_meter_terms;

/* Appends group_<name>, unless `group` is NULL. `selection` may be NULL. */
void mbus_add_group_series(const char *group, const mbus_selection *selection,
                           mbus_series_list *list);

/* Appends group_<name> and submeters, where the meter has them. */
void mbus_add_terms_series(const mbus_meter_terms *terms,
                           const mbus_selection *selection,
                           mbus_series_list *list);

#endif
