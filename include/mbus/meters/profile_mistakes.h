/* Finds the rules of a well-formed profile that cannot work, or that would give
 * a wrong main series. */
#ifndef MBUS_METERS_PROFILE_MISTAKES_H
#define MBUS_METERS_PROFILE_MISTAKES_H

#include "mbus/meters/catalog.h"

/* Fills `profile->mistakes`, in the catalog's arena. A wrong entry of "main"
 * gets an empty sum, so that no standard recipe takes its place. False without
 * memory. */
bool mbus_profile_find_mistakes(mbus_catalog *catalog, mbus_profile *profile);

#endif
