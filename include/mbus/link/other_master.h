/* Notices requests on the line that are no echo of ours. Starts as zero. */
#ifndef MBUS_LINK_OTHER_MASTER_H
#define MBUS_LINK_OTHER_MASTER_H

#include "mbus/line/line.h"

typedef struct {
  uint32_t own[8]; /* hashes of our last requests, whose echo may be late */
  unsigned long sent;
  unsigned requests; /* that were not ours, since it was last gone */
  bool pushes_dlms;
  mbus_time last_heard;
} mbus_other_master;

void mbus_other_master_note_sent(mbus_other_master *other,
                                 const mbus_frame *request);
void mbus_other_master_note_heard(mbus_other_master *other,
                                  const mbus_frame *request, mbus_time now);

/* What to say if one has been heard lately, or NULL. */
const char *mbus_other_master_message(const mbus_other_master *other,
                                      mbus_time now);

#endif
