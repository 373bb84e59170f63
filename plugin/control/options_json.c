#include "mbus/control/options_json.h"

json_t *mbus_target_to_json(const mbus_target *target) {
  if (!mbus_target_is_secondary(target))
    return json_pack("{si}", "address", (int)target->address);
  return json_pack("{ss so*}", "secondary_address",
                   mbus_identity_label(&target->pattern).text, "fabrication",
                   target->enhanced
                       ? json_sprintf("%08X", (unsigned)target->fabrication)
                       : NULL);
}

bool mbus_target_from_json(json_t *object, mbus_target *target) {
  int address = MBUS_ADDRESS_SELECTED;
  const char *secondary = NULL, *fabrication = NULL;
  if (json_unpack(object, "{s?i s?s s?s}", "address", &address,
                  "secondary_address", &secondary, "fabrication",
                  &fabrication) != 0)
    return false;
  *target = (mbus_target){(uint8_t)address, .enhanced = fabrication != NULL};
  return (!secondary || mbus_identity_parse(secondary, &target->pattern)) &&
         (!fabrication || mbus_digits_parse(fabrication, &target->fabrication));
}

static json_t *command_to_json(const mbus_command *command) {
  char hex[2 * MBUS_COMMAND_MAX + 1] = "";
  mbus_append_hex(hex, sizeof hex, command->bytes, command->size, "");
  return json_string(hex);
}

static json_t *rules_to_json(const mbus_selection *selection) {
  json_t *list = json_array();
  for (size_t i = 0; i < selection->count; i++) {
    const mbus_rule *rule = &selection->rules[i];
    json_array_append_new(
        list, json_pack("{si ss ss* sf ss*}", "kind", (int)rule->kind,
                        "subject", rule->subject, "new_name", rule->new_name,
                        "scale", rule->scale, "type", rule->type));
  }
  return list;
}

static json_t *fitting_to_json(const mbus_fitting *fitting) {
  return json_pack("[f b b i]", fitting->ratio, fitting->is_export,
                   fitting->has_utility, (int)fitting->utility);
}

static bool fitting_from_json(json_t *array, mbus_fitting *fitting) {
  int is_export, has_utility, utility;
  if (json_unpack(array, "[F b b i]", &fitting->ratio, &is_export, &has_utility,
                  &utility) != 0)
    return false;
  fitting->is_export = is_export;
  fitting->has_utility = has_utility;
  fitting->utility = (mbus_utility)utility;
  return true;
}

json_t *mbus_options_to_json(const mbus_meter_options *options) {
  const mbus_link_options *link = &options->link;
  const mbus_read_options *read = &options->read;
  const mbus_command *command;
  json_t *extras = json_array();
  MBUS_EACH (command, read->extra_requests)
    json_array_append_new(extras, command_to_json(command));
  return json_pack(
      "{so si si sI sI so so so ss* si si si so ss so}", "target",
      mbus_target_to_json(&link->target), "baud", (int)link->baud, "retries",
      (int)link->retries, "timeout_us", (json_int_t)link->timeout, "pause_us",
      (json_int_t)link->pause, "application_reset",
      command_to_json(&link->application_reset), "request",
      command_to_json(&link->request), "extra_requests", extras, "profile",
      read->profiles.forced ? read->profiles.forced->name : NULL, "zone_kind",
      (int)read->zone.kind, "zone_offset", read->zone.offset, "max_telegrams",
      (int)read->max_telegrams, "rules", rules_to_json(&options->selection),
      "wake_up", mbus_wake_up_show(&link->wake_up).text, "fitting",
      fitting_to_json(&options->selection.fitting));
}

static bool command_from_hex(const char *hex, mbus_command *command) {
  return !*hex || mbus_command_parse(hex, command);
}

static bool add_rule(json_t *object, mbus_selection *selection) {
  mbus_rule rule = {0};
  int kind;
  if (json_unpack(object, "{si ss s?s sF s?s}", "kind", &kind, "subject",
                  &rule.subject, "new_name", &rule.new_name, "scale",
                  &rule.scale, "type", &rule.type) != 0)
    return false;
  rule.kind = (unsigned)kind;
  rule.type = rule.type ? mbus_type_named(rule.type) : NULL;
  return mbus_selection_add(selection, &rule);
}

static bool lists_from_json(json_t *extras, json_t *rules,
                            mbus_meter_options *options) {
  bool is_valid = true;
  for (size_t i = 0; i < json_array_size(extras) && is_valid; i++) {
    const char *hex = json_string_value(json_array_get(extras, i));
    is_valid = hex && mbus_add_extra_request(&options->read, hex);
  }
  for (size_t i = 0; i < json_array_size(rules) && is_valid; i++)
    is_valid = add_rule(json_array_get(rules, i), &options->selection);
  return is_valid;
}

bool mbus_options_from_json(json_t *object, mbus_meter_options *options,
                            const char **profile) {
  mbus_link_options *link = &options->link;
  json_t *target, *extras, *rules;
  const char *reset, *request, *wake_up;
  int baud, retries, zone_kind, max_telegrams;
  json_int_t timeout, pause;
  *profile = NULL;
  if (json_unpack(object, "{so si si sI sI ss ss so s?s si si si so ss}",
                  "target", &target, "baud", &baud, "retries", &retries,
                  "timeout_us", &timeout, "pause_us", &pause,
                  "application_reset", &reset, "request", &request,
                  "extra_requests", &extras, "profile", profile, "zone_kind",
                  &zone_kind, "zone_offset", &options->read.zone.offset,
                  "max_telegrams", &max_telegrams, "rules", &rules, "wake_up",
                  &wake_up) != 0)
    return false;
  link->baud = (unsigned)baud;
  link->retries = (unsigned)retries;
  link->timeout = timeout;
  link->pause = pause;
  options->read.zone.kind = (unsigned)zone_kind;
  options->read.max_telegrams = (unsigned)max_telegrams;
  return mbus_baud_ci(link->baud) &&
         mbus_wake_up_parse(wake_up, &link->wake_up) &&
         options->read.max_telegrams <= MBUS_TELEGRAMS_MAX &&
         mbus_target_from_json(target, &link->target) &&
         command_from_hex(reset, &link->application_reset) &&
         command_from_hex(request, &link->request) &&
         fitting_from_json(json_object_get(object, "fitting"),
                           &options->selection.fitting) &&
         lists_from_json(extras, rules, options);
}
