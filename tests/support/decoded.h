/* One telegram, taken through all of protocol/ and meters/. */
#ifndef TESTS_SUPPORT_DECODED_H
#define TESTS_SUPPORT_DECODED_H

#include "test.h"

#include "mbus/meters/behaviour.h"
#include "mbus/meters/compose.h"

/* 2026-12-20 09:30:20 UTC, the host's time for decode(). */
#define DECODED_AT 1797759020

typedef struct {
  mbus_telegram telegram;
  mbus_readout readout;
  mbus_series_list series;
  mbus_faults faults;
  char warnings[2048]; /* a line each */
} decoded;

/* The shipped profiles. */
const mbus_catalog *test_catalog(void);

/* Valid until the next call. */
decoded *decode(const char *hex);
decoded *decode_frame(const mbus_frame *frame);

/* Makes its series anew. Either argument may be NULL. */
void compose_with(decoded *telegram, const mbus_selection *selection,
                  mbus_series_memory *memory);

/* The value of "type-name", or NaN. */
double series_of(const decoded *telegram, const char *identifier);

/* The records' names, with spaces between. Valid until the next call. */
const char *names_of(const decoded *telegram);

#endif
