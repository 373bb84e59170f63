#include "mbus/meters/meter_terms.h"

#include "mbus/protocol/text.h"

#include <string.h>

#define GROUP_PREFIX "group_"

/* What a letter beyond ASCII is spelt as; NULL for any other. */
static const char *spelling_of(const char *at) {
  static const char *const letters[][2] = {
      {"ä", "ae"}, {"ö", "oe"}, {"ü", "ue"}, {"Ä", "ae"},
      {"Ö", "oe"}, {"Ü", "ue"}, {"ß", "ss"}};
  for (size_t i = 0; i < MBUS_COUNT(letters); i++)
    if (strncmp(at, letters[i][0], strlen(letters[i][0])) == 0)
      return letters[i][1];
  return NULL;
}

/* Other bytes beyond ASCII become hex, so that groups in any script differ. */
static void name_group(const char *group, char name[MBUS_NAME_MAX]) {
  mbus_format(name, MBUS_NAME_MAX, GROUP_PREFIX);
  for (const char *at = group; *at; at++) {
    unsigned char byte = (unsigned char)*at;
    char lower = (char)(byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte);
    const char *spelling = spelling_of(at);
    if (spelling) {
      mbus_append(name, MBUS_NAME_MAX, "%s", spelling);
      at++;
    } else if (byte > 0x7F) {
      mbus_append(name, MBUS_NAME_MAX, "%02x", byte);
    } else if (lower != '_' && strchr(MBUS_NAME_CHARACTERS, lower)) {
      mbus_append(name, MBUS_NAME_MAX, "%c", lower);
    } else if (name[strlen(name) - 1] != '_') {
      mbus_append(name, MBUS_NAME_MAX, "_");
    }
  }
  size_t length = strlen(name);
  if (length > strlen(GROUP_PREFIX) && name[length - 1] == '_')
    name[length - 1] = '\0';
}

static void add(const mbus_selection *selection, const char *name, double value,
                mbus_series_list *list) {
  if (!selection || !mbus_selection_ignores(selection, name))
    mbus_series_add_derived(list, "gauge", name, value);
}

void mbus_add_group_series(const char *group, const mbus_selection *selection,
                           mbus_series_list *list) {
  char name[MBUS_NAME_MAX];
  if (!group)
    return;
  name_group(group, name);
  add(selection, name, 1, list);
}

void mbus_add_terms_series(const mbus_meter_terms *terms,
                           const mbus_selection *selection,
                           mbus_series_list *list) {
  mbus_add_group_series(terms->group, selection, list);
  if (terms->submeters)
    add(selection, "submeters", terms->submeters, list);
}
