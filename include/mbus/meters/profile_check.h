/* Runs the test telegrams of a profile. */
#ifndef MBUS_METERS_PROFILE_CHECK_H
#define MBUS_METERS_PROFILE_CHECK_H

#include "mbus/meters/catalog.h"

/* `profile` is one of the catalog. Reports each mistake and each failure,
 * and returns their number. Dates are taken as UTC. */
unsigned mbus_profile_check(const mbus_catalog *catalog,
                            const mbus_profile *profile,
                            void (*report)(void *context, const char *text),
                            void *context);

#endif
