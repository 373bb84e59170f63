/* One telegram, taken through all of protocol/ and meters/. */
#ifndef TESTS_SUPPORT_DECODED_H
#define TESTS_SUPPORT_DECODED_H

#include "test.h"

#include "mbus/meters/profile.h"
#include "mbus/meters/status.h"
#include "mbus/meters/values.h"

/* 2026-12-20 09:30:20 UTC, the host's time for decode(). */
#define DECODED_AT 1797759020

typedef struct {
  mbus_telegram telegram;
  mbus_readout readout;
  mbus_series_list series;
  mbus_faults faults;
} decoded;

/* Valid until the next call. */
decoded *decode(const char *hex);
decoded *decode_frame(const mbus_frame *frame);

/* The value of "type-name", or NaN. */
double series_of(const decoded *telegram, const char *identifier);

/* The records' names, with spaces between. Valid until the next call. */
const char *names_of(const decoded *telegram);

#endif
