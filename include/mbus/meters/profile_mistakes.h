/* Finds the rules of a profile that cannot work, or that would give
 * a wrong main series. */
#ifndef MBUS_METERS_PROFILE_MISTAKES_H
#define MBUS_METERS_PROFILE_MISTAKES_H

#include "mbus/meters/arena.h"
#include "mbus/meters/profile.h"

/* Adds to `profile->mistakes`, in `arena`. `all` includes the profile. A wrong
 * entry of "main" gets an empty sum, so that no standard recipe takes its
 * place. False without memory. */
bool mbus_profile_find_mistakes(mbus_arena *arena, const mbus_profiles *all,
                                mbus_profile *profile);

#endif
