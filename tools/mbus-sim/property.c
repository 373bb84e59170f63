#include "property.h"

#include "mbus/protocol/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool parse_value(const sim_property *property, const char *text,
                        int64_t *value) {
  if (property->base) {
    char *end;
    errno = 0;
    *value = strtoll(text, &end, property->base);
    return end != text && !*end && !errno && *value >= property->least &&
           *value <= property->most;
  }
  const char *word = property->help;
  for (*value = 0; *value <= property->most; ++*value) {
    size_t length = strcspn(word, "|:");
    if (length == strlen(text) && strncmp(word, text, length) == 0)
      return true;
    word += length + 1;
  }
  return false;
}

bool sim_property_set(const sim_property *table, void *object,
                      const char *setting, char *error, size_t size) {
  size_t length = strcspn(setting, "=");
  for (; table->key; table++) {
    if (strlen(table->key) != length ||
        strncmp(table->key, setting, length) != 0)
      continue;
    int64_t value;
    if (!parse_value(table, setting[length] ? setting + length + 1 : "1",
                     &value)) {
      mbus_format(error, size, "\"%s\" is wrong; %s is %s",
                  mbus_show(setting).text, table->key, table->help);
      return false;
    }
    memcpy((char *)object + table->offset, &value, sizeof value);
    return true;
  }
  mbus_format(error, size, "unknown setting \"%s\"; --help lists them",
              mbus_show(setting).text);
  return false;
}

void sim_property_help(const sim_property *table, FILE *out) {
  for (; table->key; table++)
    fprintf(out, "  %-14s %s\n", table->key, table->help);
}
