#include "mbus/poll/options.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

mbus_meter_options mbus_meter_defaults(const mbus_catalog *catalog) {
  return (mbus_meter_options){
      .link = {.baud = MBUS_BAUD_DEFAULT, .retries = MBUS_RETRIES_DEFAULT},
      .read = {.profiles.catalog = catalog,
               .max_telegrams = MBUS_TELEGRAMS_DEFAULT}};
}

bool mbus_add_extra_request(mbus_read_options *options, const char *hex) {
  mbus_commands *list = &options->extra_requests;
  mbus_command command;
  if (list->count == MBUS_EXTRAS_MAX || !mbus_command_parse(hex, &command))
    return false;
  mbus_command *items = realloc(list->items, (list->count + 1) * sizeof *items);
  if (items) {
    list->items = items;
    items[list->count++] = command;
  }
  return items;
}

bool mbus_wake_up_parse(const char *text, mbus_wake_up *wake_up) {
  bool is_false = strcasecmp(text, "false") == 0;
  *wake_up = (mbus_wake_up){!is_false, .byte = 0x55};
  if (is_false || strcasecmp(text, "true") == 0)
    return true;
  char *end;
  uint32_t count = 0;
  long byte = strtol(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
  size_t gap = strspn(end, " ,:");
  bool is_valid =
      end > text && gap && byte >= 0 && byte <= UINT8_MAX &&
      mbus_parse_decimal(end + gap, MBUS_WAKE_UP_COUNT_MAX, &count) && count;
  *wake_up = (mbus_wake_up){true, (uint8_t)byte, count};
  return is_valid;
}

mbus_label mbus_wake_up_show(const mbus_wake_up *wake_up) {
  mbus_label label;
  if (wake_up->count)
    mbus_format(label.text, sizeof label.text, "0x%02X %u", wake_up->byte,
                wake_up->count);
  else
    mbus_format(label.text, sizeof label.text, "%s",
                wake_up->is_wanted ? "true" : "false");
  return label;
}

static uint32_t with_text(uint32_t digest, const char *text) {
  return text ? mbus_hash(digest, (const uint8_t *)text, strlen(text) + 1)
              : digest;
}

static uint32_t with_command(uint32_t digest, const mbus_command *command) {
  return with_text(mbus_hash(digest, command->bytes, command->size), "");
}

uint32_t mbus_meter_options_digest(const mbus_meter_options *options) {
  const mbus_read_options *read = &options->read;
  const mbus_command *request;
  uint32_t digest = with_text(
      read->profiles.catalog->digest + read->max_telegrams, MBUS_VERSION);
  digest = with_text(digest, read->profiles.forced ? read->profiles.forced->name
                                                   : NULL);
  digest = with_command(digest, &options->link.application_reset);
  digest = with_command(digest, &options->link.request);
  MBUS_EACH (request, read->extra_requests)
    digest = with_command(digest, request);
  const mbus_fitting *fitting = &options->selection.fitting;
  if (fitting->is_export || fitting->has_utility)
    digest =
        mbus_hash(digest,
                  (const uint8_t[]){fitting->is_export, fitting->has_utility,
                                    (uint8_t)fitting->utility},
                  3);
  for (size_t i = 0; i < options->selection.count; i++) {
    const mbus_rule *rule = &options->selection.rules[i];
    if (rule->new_name)
      digest = with_text(with_text(digest, rule->subject), rule->new_name);
  }
  return digest;
}

static int by_name(const void *a, const void *b) {
  return strcmp(*(const char *const *)a, *(const char *const *)b);
}

typedef struct {
  const char *name; /* first, for by_name */
  mbus_meter_terms *terms;
} named_terms;

bool mbus_count_submeters(mbus_bus_options *buses, size_t bus_count) {
  size_t count = 0;
  for (size_t i = 0; i < bus_count; i++)
    count += buses[i].count;
  named_terms *all = calloc(count + 1, sizeof *all), *end = all;
  if (!all)
    return false;
  for (const mbus_bus_options *bus = buses; bus < buses + bus_count; bus++)
    for (size_t i = 0; i < bus->count; i++)
      *end++ = (named_terms){bus->meters[i].name, &bus->meters[i].terms};
  qsort(all, count, sizeof *all, by_name);
  for (const named_terms *meter = all; meter < end; meter++) {
    const named_terms key = {.name = meter->terms->parent};
    const named_terms *parent =
        key.name ? bsearch(&key, all, count, sizeof *all, by_name) : NULL;
    if (parent)
      parent->terms->submeters++;
  }
  free(all);
  return true;
}

void mbus_meter_options_free(mbus_meter_options *options) {
  mbus_selection_free(&options->selection);
  free(options->terms.group);
  free(options->terms.parent);
  free(options->terms.columns);
  options->terms = (mbus_meter_terms){0};
  free(options->read.extra_requests.items);
  options->read.extra_requests = (mbus_commands){0};
}

void mbus_bus_options_free(mbus_bus_options *options) {
  for (size_t i = 0; i < options->count; i++)
    mbus_meter_options_free(&options->meters[i]);
  mbus_meter_options_free(&options->defaults);
  free(options->meters);
  options->meters = NULL;
  options->count = 0;
}
