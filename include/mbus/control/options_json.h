/* A meter's options on their way from the plugin to mbusctl. Its keys stay
 * behind. */
#ifndef MBUS_CONTROL_OPTIONS_JSON_H
#define MBUS_CONTROL_OPTIONS_JSON_H

#include "mbus/poll/options.h"

#include <jansson.h>

json_t *mbus_target_to_json(const mbus_target *target);
bool mbus_target_from_json(json_t *object, mbus_target *target);

json_t *mbus_options_to_json(const mbus_meter_options *options);

/* Fills options that have their defaults. `profile` becomes the name of the one
 * that is forced, or NULL; it is a text of `object`. */
bool mbus_options_from_json(json_t *object, mbus_meter_options *options,
                            const char **profile);

#endif
