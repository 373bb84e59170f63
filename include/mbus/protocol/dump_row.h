/* A row of a dump as xxd, hexdump -C, od or Wireshark write it: an offset,
 * bytes in groups of one width, and perhaps their text. */
#ifndef MBUS_PROTOCOL_DUMP_ROW_H
#define MBUS_PROTOCOL_DUMP_ROW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  uint32_t offset;
  uint8_t bytes[32];
  size_t count;
  bool can_be_first; /* it is hardly plain hex */
} mbus_dump_row;

bool mbus_dump_row_parse(const char *line, mbus_dump_row *row);

#endif
