/* Undoes termios's PARMRK, by which a byte X with bad parity arrives as
 * FF 00 X, and a sound FF as FF FF. */
#ifndef MBUS_LINE_PARITY_H
#define MBUS_LINE_PARITY_H

#include "mbus/protocol/receiver.h"

/* Starts as MBUS_MARK_NONE, and is kept between reads, which may split a mark.
 */
typedef enum { MBUS_MARK_NONE, MBUS_MARK_FF, MBUS_MARK_FF_00 } mbus_parity_mark;

/* Returns how many characters the bytes complete; at most `count`. */
size_t mbus_parity_decode(mbus_parity_mark *mark, const uint8_t *bytes,
                          size_t count, mbus_character *characters);

#endif
