/* The kinds of value in a profile's file, as meters/json_reader.h reads them.
 */
#ifndef MBUS_METERS_PROFILE_FIELDS_H
#define MBUS_METERS_PROFILE_FIELDS_H

#include "mbus/meters/json_reader.h"
#include "mbus/meters/profile.h"

/* Fills a list of profile.h, with `read(&json_item, &list_item, context)`. */
#define MBUS_READ_LIST(list, object, key, read, context)                       \
  do {                                                                         \
    mbus_json list_ = mbus_json_member(object, key);                           \
    (list).items =                                                             \
        mbus_json_items(&list_, sizeof *(list).items, &(list).count);          \
    for (size_t i_ = 0; i_ < (list).count; i_++) {                             \
      mbus_json item_ = mbus_json_item(&list_, i_);                            \
      read(&item_, &(list).items[i_], context);                                \
    }                                                                          \
  } while (0)

/* For that macro. These need no context. */
void mbus_field_maker(const mbus_json *value, uint32_t *maker,
                      const void *none);
void mbus_field_byte(const mbus_json *value, uint32_t *byte, const void *none);
void mbus_field_pattern(const mbus_json *value, const char **pattern,
                        const void *none);
void mbus_field_slot(const mbus_json *value, mbus_slot *slot, const void *none);
void mbus_field_term(const mbus_json *value, mbus_term *term, const void *none);
void mbus_field_command(const mbus_json *value, mbus_command *command,
                        const void *none);
void mbus_field_frame(const mbus_json *value, mbus_frame *frame,
                      const void *none);

/* A series' name, which may hold the characters of `also`. A wrong name
 * becomes "", and so does a wrong term's. */
const char *mbus_field_name(const mbus_json *value, const char *also);

#endif
