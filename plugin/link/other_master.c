#include "mbus/link/other_master.h"

/* Another master is taken to be gone after this long without a sign. */
#define GONE_AFTER (3600 * MBUS_SECOND)

/* A gateway may still deliver an echo from its last connection. */
enum { CERTAIN_AFTER = 3, LAST_DLMS_CI = 0x1F };

static uint32_t hash_of(const mbus_frame *request) {
  uint8_t bytes[MBUS_FRAME_MAX];
  return mbus_hash(MBUS_HASH_START, bytes, mbus_frame_encode(request, bytes));
}

void mbus_other_master_note_sent(mbus_other_master *other,
                                 const mbus_frame *request) {
  other->own[other->sent++ % MBUS_COUNT(other->own)] = hash_of(request);
}

void mbus_other_master_note_heard(mbus_other_master *other,
                                  const mbus_frame *request, mbus_time now) {
  uint32_t hash = hash_of(request);
  for (size_t i = 0; i < MBUS_COUNT(other->own); i++)
    if (other->own[i] == hash)
      return;
  if (now - other->last_heard > GONE_AFTER) {
    other->requests = 0;
    other->pushes_dlms = false;
  }
  other->requests++;
  other->pushes_dlms |=
      request->kind == MBUS_FRAME_LONG && request->ci <= LAST_DLMS_CI;
  other->last_heard = now;
}

const char *mbus_other_master_message(const mbus_other_master *other,
                                      mbus_time now) {
  if (now - other->last_heard > GONE_AFTER)
    return NULL;
  if (other->pushes_dlms)
    return "a device on this line pushes DLMS frames as the master, as "
           "Austrian smart meters do; such a meter answers no request, and is "
           "not supported";
  return other->requests >= CERTAIN_AFTER
             ? "another master sends requests on this line; M-Bus allows one, "
               "so stop or disconnect the other"
             : NULL;
}
