/* From the text of a profile's file to the profile. */
#ifndef MBUS_METERS_PROFILE_PARSER_H
#define MBUS_METERS_PROFILE_PARSER_H

#include "mbus/meters/arena.h"
#include "mbus/meters/profile.h"

enum { MBUS_PROFILE_SIZE_MAX = 256 * 1024 };

/* The profile lives in `arena`, and is NULL without memory. If it
 * `is_malformed`, each of its `mistakes` says where it is and what would be
 * right. */
mbus_profile *mbus_profile_parse(mbus_arena *arena, const char *text,
                                 size_t size);

#endif
