/* The text of an errno, in any thread and with any C library. */
#ifndef MBUS_LINE_ERROR_TEXT_H
#define MBUS_LINE_ERROR_TEXT_H

typedef struct {
  char text[128];
} mbus_error_text;

mbus_error_text mbus_error_text_of(int error_number);

#endif
