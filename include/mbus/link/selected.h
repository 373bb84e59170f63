/* Which meter a request to address 253 reaches. Starts as zero; only the
 * functions here change it.
 *
 * A late E5 can pass for the acknowledgement of a select that nobody heard. The
 * request after that select then goes to the meter that was selected before,
 * and moves that meter's FCB. */
#ifndef MBUS_LINK_SELECTED_H
#define MBUS_LINK_SELECTED_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  uint32_t id;     /* as its last telegram told */
  bool is_foreign; /* another master has sent a select since our last */
  bool select_may_be_unheard;
  bool has_misdirected;
  uint32_t misdirected_id;
} mbus_selected;

/* For each select as it goes on the line. */
void mbus_selected_note_sender(mbus_selected *selected, bool is_foreign);

void mbus_selected_note_select(mbus_selected *selected, bool ack_may_be_late);

/* These two are for a request to address 253. */
void mbus_selected_note_answer(mbus_selected *selected, uint32_t id);
void mbus_selected_note_failure(mbus_selected *selected);

/* Someone else has used the line, and may have selected any meter. */
void mbus_selected_forget(mbus_selected *selected);

/* True, once, if a request may have reached a meter with an id of that pattern
 * by mistake. */
bool mbus_selected_take_misdirected(mbus_selected *selected,
                                    uint32_t *id_pattern);

#endif
