/* Accounts written as text, for the tests of the ledger's arithmetic. */
#ifndef TESTS_SUPPORT_READINGS_H
#define TESTS_SUPPORT_READINGS_H

#include "mbus/ledger/figure.h"
#include "support/test.h"

#define BERLIN "CET-1CEST,M3.5.0,M10.5.0/3"

/* "03-01" or "03-01T12:30", in 2026 and the host's zone. */
mbus_instant test_instant(const char *text);

/* "03-01 100, 04-01T00:05 843 manual jump id=2 ratio=40 range=1000 t=1 t=2",
 * with the names of sources, steps and marks; "copy" is a millisecond later. */
mbus_reading_list test_readings(const char *text);

/* "743 replaced far". Valid until the next call. */
const char *test_figure_text(const mbus_figure *figure);

#endif
