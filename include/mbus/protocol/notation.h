/* Tells how a line writes its bytes: by a frame that begins in the line, or
 * else by the frame that the lines before have left open. */
#ifndef MBUS_PROTOCOL_NOTATION_H
#define MBUS_PROTOCOL_NOTATION_H

#include "mbus/protocol/log_line.h"
#include "mbus/protocol/splitter.h"

/* `before` is the notation of the bytes that `splitter` holds. `run` is
 * overwritten. */
mbus_notation mbus_notation_of(const char *line, mbus_notation before,
                               const mbus_splitter *splitter,
                               mbus_byte_run *run);

#endif
