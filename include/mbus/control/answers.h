/* What the plugin answers to the requests of one client. */
#ifndef MBUS_CONTROL_ANSWERS_H
#define MBUS_CONTROL_ANSWERS_H

#include "mbus/control/channel.h"
#include "mbus/control/worker.h"

/* The running plugin, as its clients see it. */
typedef struct {
  mbus_worker *workers;
  size_t count;
  mbus_texts profile_dirs;    /* absolute paths */
  mbus_ledger_worker *ledger; /* or NULL */
  const char *host;           /* collectd's Hostname */
} mbus_control_subject;

/* Until the client leaves, breaks a rule or stays silent for long. */
void mbus_answer_client(const mbus_control_subject *subject,
                        mbus_channel *channel);

#endif
