/* The names that IgnoreFault can turn off. */
#ifndef MBUS_METERS_FAULT_NAMES_H
#define MBUS_METERS_FAULT_NAMES_H

#include "mbus/meters/profile.h"

/* Whether the name is a problem's, a status bit's, that of a bit or code in one
 * of the profiles, or a numbered one such as error_flag_2. If not, `nearest` is
 * the most similar such name, and lasts as long as the profiles do. */
bool mbus_fault_name_is_known(const mbus_profiles *profiles, const char *name,
                              const char **nearest);

#endif
