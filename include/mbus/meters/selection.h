/* A user's Select, Ignore, IgnoreFault and <Series> options, and the meter's
 * fitting. Zero-initialise a selection; it owns its rules and their texts. */
#ifndef MBUS_METERS_SELECTION_H
#define MBUS_METERS_SELECTION_H

#include "mbus/meters/fitting.h"
#include "mbus/meters/readout.h"
#include "mbus/meters/series.h"

typedef struct mbus_rule {
  enum {
    MBUS_RULE_SELECT,
    MBUS_RULE_IGNORE,
    MBUS_RULE_IGNORE_FAULT,
    MBUS_RULE_CHANGE
  } kind;
  char *subject;  /* a glob pattern, or the name of the series to change */
  char *new_name; /* or NULL */
  double scale;
  const char *type; /* a lasting text, or NULL */
  /* For a bus's rule and its meters' copies: the bus's rule, which counts the
   * meters that it may still match. Only the bus's worker counts down. */
  struct mbus_rule *of_bus;
  size_t meters_left;
} mbus_rule;

typedef struct {
  mbus_rule *rules;
  size_t count;
  mbus_fitting fitting;
} mbus_selection;

/* Copies the rule's texts. False without memory. */
bool mbus_selection_add(mbus_selection *selection, const mbus_rule *rule);
void mbus_selection_free(mbus_selection *selection);

/* The <Series> of that name, or NULL. */
const mbus_rule *mbus_selection_change(const mbus_selection *selection,
                                       const char *name);

/* Whether an Ignore matches, for a series that no Select concerns. */
bool mbus_selection_ignores(const mbus_selection *selection, const char *name);

/* The Scale of that series, or 1. */
double mbus_selection_scale_of(const mbus_selection *selection,
                               const char *name);

bool mbus_selection_ignores_fault(const mbus_selection *selection,
                                  const char *name);

/* The series that a Rename gives this name without a clash, or NULL. */
const mbus_series *mbus_selection_renamed_to(const mbus_selection *selection,
                                             const mbus_readout *readout,
                                             const mbus_series_list *list,
                                             const char *name);

/* Scales the series from `first` on. */
void mbus_selection_scale(const mbus_selection *selection,
                          mbus_series_list *list, size_t first);

/* Filters and renames, and drops what has no value. A series whose new name
 * belongs to another one is dropped, and its rule is returned; otherwise NULL.
 */
const mbus_rule *mbus_selection_apply(const mbus_selection *selection,
                                      const mbus_readout *readout,
                                      mbus_series_list *list);

/* Whether a <Series> or a Select of the selection concerns no series, before
 * the selection is applied. If so, `out` names it and the nearest series.
 * Call it once for each meter: a bus's rule is unmatched only on the last of
 * its meters, and only if it was so on all. */
bool mbus_rule_is_unmatched(const mbus_selection *selection,
                            const mbus_rule *rule, const mbus_series_list *list,
                            char *out, size_t size);

#endif
