/* The bodies of the requests that store samples. The names are those that
 * collectd's write_prometheus and InfluxDB's collectd listener give. */
#ifndef TESTS_HISTORY_LOAD_FORMATS_H
#define TESTS_HISTORY_LOAD_FORMATS_H

#include "history/samples.h"

#include <stdio.h>

/* InfluxDB's line protocol, with times in milliseconds. */
void put_lines(FILE *body, const char *measurement, const piece_head *head,
               const sample *samples);

/* One TimeSeries of Prometheus's WriteRequest. */
void put_time_series(FILE *body, const piece_head *head, const sample *samples);

/* What precedes that many bytes to make them a Snappy block of one literal. */
void put_snappy_head(FILE *out, size_t size);

#endif
