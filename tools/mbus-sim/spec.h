/* Meters and settings from text. On false, `error` says why. */
#ifndef MBUS_SIM_SPEC_H
#define MBUS_SIM_SPEC_H

#include "wire.h"

/* Ends with NULL. */
extern const sim_model *const sim_models[];

/* "MODEL[,key=value...]"; count=N adds N with consecutive ids and addresses. */
bool sim_add_meters(sim_wire *wire, const char *spec, char *error, size_t size);

/* "key=value[,key=value...]" */
bool sim_set_all(const sim_property *table, void *object, const char *settings,
                 char *error, size_t size);

/* Adds a telegram to a meter's replay; the first gives it its identity. */
bool sim_add_replay(sim_meter *meter, const mbus_frame *frame);

#endif
