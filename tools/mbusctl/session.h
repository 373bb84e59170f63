/* An open bus, which Ctrl-C stops, and a meter on it. One at a time. */
#ifndef MBUSCTL_SESSION_H
#define MBUSCTL_SESSION_H

#include "call.h"
#include "remote.h"

typedef struct {
  ctl_call *call;    /* a copy, which borrows its lists */
  ctl_remote remote; /* its port is our own unless the plugin holds the bus */
  mbus_link link;
  mbus_meter meter;
  mbus_transaction transaction; /* the last with that meter */
  mbus_result result;
} ctl_session;

/* Opens the call's BUS, runs `work` and closes it. If `meter` is not NULL, the
 * session's meter is set up for that address. Returns the exit status. */
int ctl_with_bus(const ctl_call *call, const char *meter,
                 int (*work)(ctl_session *session));

/* Starts the session's meter afresh, with the options of the session's call. */
void ctl_set_up_meter(ctl_session *session);

/* If the plugin holds the bus, lets it read its meters. Afterwards any meter
 * may be selected, with any FCB. */
void ctl_pass_turn(ctl_session *session);

/* These say what went wrong with the meter, its last transaction or the line,
 * and return EXIT_FAILED. */
int ctl_meter_fail(const ctl_session *session, const char *text);
int ctl_outcome_fail(const ctl_session *session, mbus_outcome outcome);
int ctl_link_fail(const ctl_session *session, mbus_outcome outcome);

mbus_transaction *ctl_begin(ctl_session *session);

/* Reads the meter into session->result. */
mbus_outcome ctl_fetch_readout(ctl_session *session);

/* The same, as a turn of its own. Says why if it returns false. */
bool ctl_read_meter(ctl_session *session);

#endif
