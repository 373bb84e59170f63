/* Collects the signs of another master on the line. Starts as zero; only the
 * functions here change it. */
#ifndef MBUS_LINK_OTHER_MASTER_H
#define MBUS_LINK_OTHER_MASTER_H

#include "mbus/line/line.h"

/* How often a sign has been seen, and until when it counts. */
typedef struct {
  unsigned count;
  mbus_time last_at, counts_until;
} mbus_signs;

typedef struct {
  /* Hashes of our last requests whose echo may still come; 0 for none. */
  uint32_t echoes_due[8];
  unsigned long sent;
  bool pushes_dlms;
  mbus_signs heard;    /* its requests, and answers to them */
  mbus_signs inferred; /* from meters' answers to us */
} mbus_other_master;

void mbus_other_master_note_sent(mbus_other_master *other,
                                 const mbus_frame *request);

/* Our request has been answered, and an echo comes before the answer. */
void mbus_other_master_forget_echoes(mbus_other_master *other);

/* True unless the request is an echo of ours. */
bool mbus_other_master_note_request(mbus_other_master *other,
                                    const mbus_frame *request, mbus_time now);

/* A gateway may pass on the answers to its other client, and not the requests.
 */
void mbus_other_master_note_answers(mbus_other_master *other, unsigned count,
                                    mbus_time now);

/* A meter's answer has shown that someone else has asked or selected it. */
void mbus_other_master_note_inferred(mbus_other_master *other, mbus_time now);

bool mbus_other_master_is_heard(const mbus_other_master *other, mbus_time now);

/* What to say if one has been heard or inferred lately, or NULL. */
const char *mbus_other_master_message(const mbus_other_master *other,
                                      mbus_time now);

#endif
