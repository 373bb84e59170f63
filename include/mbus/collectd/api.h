/* collectd's own headers, in the order that they need. */
#ifndef MBUS_COLLECTD_API_H
#define MBUS_COLLECTD_API_H

// clang-format off
#include <collectd.h>
#include <plugin.h>
#include <utils_cache.h>
// clang-format on

#endif
