/* Splits the bytes of a capture into frames. After a damaged frame it goes on
 * at the next one. */
#ifndef MBUS_PROTOCOL_SPLITTER_H
#define MBUS_PROTOCOL_SPLITTER_H

#include "mbus/protocol/frame.h"

typedef enum {
  MBUS_ONLY_FRAMES,  /* any other byte is damage */
  MBUS_FRAMES_FIRST, /* other bytes may follow them */
  MBUS_FRAMES_AMONG_OTHERS,
} mbus_surroundings;

/* Starts with the first three members set, and the rest zero. */
typedef struct {
  void (*on_frame)(void *context, const mbus_frame *frame, size_t line);
  void (*on_damage)(void *context, const mbus_frame_check *check, size_t line);
  void *context;

  mbus_surroundings surroundings;
  uint8_t bytes[MBUS_FRAME_MAX + 4];
  size_t lines[MBUS_FRAME_MAX + 4]; /* of each byte, from 1 */
  size_t count;
  size_t needed; /* before there is anything to decide */
  bool skipping; /* the rest of a damaged frame */
  bool follows_junk;
  bool has_found; /* a frame, whole or damaged */
} mbus_splitter;

void mbus_splitter_push(mbus_splitter *splitter, uint8_t byte, size_t line);

/* No more bytes belong to those so far. */
void mbus_splitter_flush(mbus_splitter *splitter);

#endif
