#include "mbus/meters/json_values.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

json_t *mbus_json_of_number(double value) {
  if (!isfinite(value))
    return json_null();
  bool is_whole =
      value > -9e15 && value < 9e15 && (double)(json_int_t)value == value;
  return is_whole ? json_integer((json_int_t)value) : json_real(value);
}

json_t *mbus_json_of_faults(const char *causes) {
  json_t *names = json_array();
  for (const char *at = causes; *at; at += strspn(at, ", ")) {
    size_t length = strcspn(at, ",");
    json_array_append_new(names, json_stringn(at, length));
    at += length;
  }
  return names;
}
