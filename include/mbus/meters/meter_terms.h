/* Where a meter belongs in its building, as a user has configured it. */
#ifndef MBUS_METERS_METER_TERMS_H
#define MBUS_METERS_METER_TERMS_H

/* Each text is UTF-8, is owned by the meter's options, and may be NULL. */
typedef struct {
  char *group;
  char *parent;  /* the name of the meter that also counts this one */
  char *columns; /* a JSON object of texts, for the report alone */
} mbus_meter_terms;

#endif
