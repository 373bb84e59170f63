/* Which physical meter and which registers each main series came from when it
 * was last read. Starts as zero. */
#ifndef MBUS_LEDGER_REGISTERS_H
#define MBUS_LEDGER_REGISTERS_H

#include "mbus/ledger/store.h"

typedef struct {
  mbus_meter_row row;
  bool is_unsaved;
} mbus_known_register;

/* Sorted by name and series. */
typedef MBUS_LIST(mbus_known_register) mbus_register_table;

/* NULL if there is none. */
const mbus_meter_row *mbus_registers_find(const mbus_register_table *table,
                                          const char *name, mbus_main which);

/* The one other name under which that meter was last read, or NULL. A meter
 * without an id, or with the factory's, is not known again. */
const char *mbus_registers_other_name(const mbus_register_table *table,
                                      const char *name,
                                      const mbus_identity *identity);

/* True if the row is new, or differs. */
bool mbus_registers_put(mbus_register_table *table, const mbus_meter_row *row);

/* Replaces the table by the file's, but for the rows that are not saved. */
void mbus_registers_load(mbus_register_table *table, mbus_store *store);

/* False without memory. */
bool mbus_registers_copy(mbus_register_table *to,
                         const mbus_register_table *from);
void mbus_registers_free(mbus_register_table *table);

/* Whether two headers are of one meter; its firmware may have changed. */
bool mbus_is_one_meter(const mbus_identity *a, const mbus_identity *b);

#endif
