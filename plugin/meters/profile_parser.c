#include "mbus/meters/profile_parser.h"

#include "mbus/meters/problem.h"
#include "mbus/meters/profile_fields.h"
#include "mbus/meters/series.h"

#include <math.h>
#include <string.h>

/* Keys that any rule may have. */
#define ANY_RULE " only basis note"

#define ANY_FLAG " name! notice severity sentence cure" ANY_RULE

enum { PHASES = 3, STANDARD_FAULT_BITS = 0x1F };

static const char *text_at(const mbus_json *object, const char *key) {
  mbus_json value = mbus_json_member(object, key);
  return mbus_json_text(&value, "");
}

static const char *name_at(const mbus_json *object, const char *key,
                           const char *also) {
  mbus_json value = mbus_json_member(object, key);
  return mbus_field_name(&value, also);
}

static bool flag_at(const mbus_json *object, const char *key) {
  mbus_json value = mbus_json_member(object, key);
  return mbus_json_flag(&value);
}

static uint32_t whole_at(const mbus_json *object, const char *key,
                         uint32_t most, uint32_t absent) {
  mbus_json value = mbus_json_member(object, key);
  return mbus_json_whole(&value, most, absent);
}

static unsigned choice_at(const mbus_json *object, const char *key,
                          const char *words, unsigned absent) {
  mbus_json value = mbus_json_member(object, key);
  return mbus_json_choice(&value, words, absent);
}

static bool has(const mbus_json *object, const char *key) {
  return json_object_get(object->json, key);
}

/* The name of a series that the profile makes. */
static const char *new_name_at(const mbus_json *object, const char *also) {
  mbus_json value = mbus_json_member(object, "name");
  const char *name = mbus_field_name(&value, also);
  if (mbus_name_is_health(name))
    mbus_json_fail(&value, "\"%s\" is a health series; choose another name",
                   name);
  return name;
}

static bool is_inferred(const mbus_json *object, bool absent) {
  enum { INFERRED, OTHER };
  text_at(object, "note");
  return choice_at(object, "basis", "inferred one-source public maker",
                   absent ? INFERRED : OTHER) == INFERRED;
}

/* Where it changes nothing, "basis" must still be a known word. */
static void check_basis(const mbus_json *object) { is_inferred(object, false); }

/* NULL if it is wrong or may be misspelt. Such a label may be the one that a
 * rule means, so it counts as any label. */
static const char *label_at(const mbus_json *object) {
  const char *label = text_at(object, "label");
  return mbus_json_is_sound(object, "label") ? label : NULL;
}

static bool may_be_label(const char *own, const char *wanted) {
  return !own || strcmp(own, wanted) == 0;
}

static mbus_layout_set read_scope(const mbus_json *rule,
                                  const mbus_profile *profile) {
  mbus_json labels = mbus_json_member(rule, "only");
  mbus_layout_set layouts = labels.json ? 0 : UINT32_MAX;
  check_basis(rule);
  for (size_t i = 0; i < mbus_json_count(&labels); i++) {
    mbus_json item = mbus_json_item(&labels, i);
    const char *label = mbus_json_text(&item, "");
    mbus_layout_set labelled = 0;
    for (size_t at = 0; at < profile->layouts.count && at < MBUS_LAYOUTS_MAX;
         at++)
      if (may_be_label(profile->layouts.items[at].label, label))
        labelled |= 1U << at;
    if (!labelled && mbus_profile_has_usable_match(profile))
      mbus_json_fail(&item,
                     "no entry of \"match\" has the label \"%s\"; add it",
                     mbus_show(label).text);
    layouts |= labelled;
  }
  return mbus_json_is_sound(rule, "only") ? layouts : UINT32_MAX;
}

static const mbus_check *read_check_label(const mbus_json *rule,
                                          const mbus_profile *profile) {
  mbus_json value = mbus_json_member(rule, "check");
  const char *label = mbus_json_text(&value, "");
  const mbus_check *check;
  MBUS_EACH (check, profile->checks)
    if (may_be_label(check->label, label))
      return check;
  if (!profile->may_lack_checks)
    mbus_json_fail(&value,
                   "no entry of \"checks\" has the label \"%s\"; add it",
                   mbus_show(label).text);
  return NULL;
}

static void read_request(const mbus_json *value, mbus_command *request,
                         const void *none) {
  mbus_field_command(value, request, none);
  uint8_t ci = request->bytes[0];
  bool sets_baud = ci >= MBUS_CI_BAUD_300 && ci <= MBUS_CI_BAUD_300 + 7;
  if (sets_baud || (ci >= MBUS_CI_APPLICATION_RESET && ci <= 0x5F))
    mbus_json_fail(value,
                   "CI %02X changes the meter, which a profile may not do; set "
                   "ExtraRequest on the meter that needs it",
                   ci);
}

static void read_layout(const mbus_json *object, mbus_layout *layout,
                        const void *none) {
  static const mbus_part parts[] = {MBUS_PART_ONLY, MBUS_PART_LIVE,
                                    MBUS_PART_ARCHIVE};
  mbus_json_keys(object, "label makers versions media records rest has part "
                         "requests least_interval basis note");
  check_basis(object);
  layout->label = label_at(object);
  MBUS_READ_LIST(layout->makers, object, "makers", mbus_field_maker, none);
  MBUS_READ_LIST(layout->versions, object, "versions", mbus_field_byte, none);
  MBUS_READ_LIST(layout->media, object, "media", mbus_field_byte, none);
  MBUS_READ_LIST(layout->records, object, "records", mbus_field_slot, none);
  MBUS_READ_LIST(layout->rest, object, "rest", mbus_field_pattern, none);
  MBUS_READ_LIST(layout->has, object, "has", mbus_field_pattern, none);
  MBUS_READ_LIST(layout->requests, object, "requests", read_request, none);
  layout->part = parts[choice_at(object, "part", "only live archive", 0)];
  layout->least_interval = whole_at(object, "least_interval", 31 * 86400, 0);
  if (!layout->makers.count && !layout->records.count && !layout->has.count)
    mbus_json_fail(
        object,
        "this would match any meter; give \"makers\", \"records\" or \"has\"");
  /* Without `records` a layout allows any name, so no rule gets the blame. */
  if (!mbus_json_is_sound(object, "records") ||
      !mbus_json_is_sound(object, "rest"))
    layout->records.count = 0;
}

static void read_check(const mbus_json *object, mbus_check *check,
                       const void *none) {
  mbus_json_keys(object,
                 "label! total sum counts positive negative basis note");
  check_basis(object);
  check->label = label_at(object);
  check->total = name_at(object, "total", "");
  MBUS_READ_LIST(check->sum, object, "sum", mbus_field_term, none);
  check->counts = whole_at(object, "counts", UINT32_MAX, 0);
  MBUS_READ_LIST(check->positive, object, "positive", mbus_field_term, none);
  MBUS_READ_LIST(check->negative, object, "negative", mbus_field_term, none);
  bool tests_signs = check->positive.count || check->negative.count;
  if (has(object, "total") != has(object, "sum") ||
      (!has(object, "total") && !tests_signs))
    mbus_json_fail(object, "give \"total\" and \"sum\", or \"positive\" or "
                           "\"negative\"");
}

static void read_marker(const mbus_json *object, mbus_marker *marker,
                        const void *none) {
  mbus_json_keys(object, "records! digits! basis note");
  check_basis(object);
  MBUS_READ_LIST(marker->records, object, "records", mbus_field_pattern, none);
  marker->digits = whole_at(object, "digits", UINT32_MAX, 0);
}

static void read_name_rule(const mbus_json *object, mbus_name_rule *rule,
                           const mbus_profile *profile) {
  mbus_json unit = mbus_json_member(object, "unit");
  mbus_json scale = mbus_json_member(object, "scale");
  mbus_json type = mbus_json_member(object, "type");
  rule->layouts = read_scope(object, profile);
  rule->from = name_at(object, "from", "#");
  rule->name = new_name_at(object, "#");
  rule->minus = name_at(object, "minus", "");
  rule->scale = mbus_json_number(&scale, 1);
  rule->folds_above_one = flag_at(object, "folds_above_one");
  rule->is_date_rule = flag_at(object, "date_rule");
  rule->check = read_check_label(object, profile);
  if (unit.json &&
      !(rule->measure = mbus_measure_named(mbus_json_text(&unit, ""))))
    mbus_json_fail(&unit, "it takes Wh, varh, VAh, W, var, VA, V, A, C, K, m3, "
                          "m3/h, kg, kg/h, bar, Hz, %%, h, s, or \"\" for "
                          "none; convert any other unit with \"scale\"");
  /* A plain number fits into any sum, so no sum gets the blame. */
  if (!mbus_json_is_sound(object, "unit"))
    rule->measure = mbus_measure_of(MBUS_PLAIN);
  if (type.json && !(rule->type = mbus_type_named(mbus_json_text(&type, ""))))
    mbus_json_fail(&type, "it takes " MBUS_TYPE_CHOICES);
  if (!(fabs(rule->scale) >= 1e-18 && fabs(rule->scale) <= 1e18))
    mbus_json_fail(&scale,
                   "it takes a number from 1e-18 to 1e18, of either sign");
}

static void read_rename(const mbus_json *object, mbus_name_rule *rule,
                        const mbus_profile *profile) {
  mbus_json_keys(object, "from! name! unit date_rule basis note");
  read_name_rule(object, rule, profile);
  if (strchr(rule->from, '#') || strchr(rule->name, '#')) {
    mbus_json_fail(object, "# is for \"names\"; write each rename out");
    rule->from = rule->name = "";
  }
}

static void read_alias(const mbus_json *object, mbus_name_rule *rule,
                       const mbus_profile *profile) {
  mbus_json_keys(
      object,
      "from! name! unit type scale minus folds_above_one check" ANY_RULE);
  read_name_rule(object, rule, profile);
  if (!strchr(rule->from, '#') != !strchr(rule->name, '#')) {
    mbus_json name = mbus_json_member(object, "name");
    if (rule->from[0])
      mbus_json_fail(
          &name,
          "# stands for 1, 2 and 3; put it in both \"from\" and \"name\"");
    rule->from = rule->name = "";
  }
}

static const char *for_phase(mbus_arena *arena, const char *text, int phase) {
  char *copy = mbus_arena_text(arena, text);
  for (char *mark = copy; mark && (mark = strchr(mark, '#'));)
    *mark = (char)('0' + phase);
  return copy;
}

/* Makes three rules of each that has a "#". False without memory. */
static bool expand_phases(mbus_arena *arena, mbus_profile *profile) {
  mbus_name_rule *rules =
      mbus_arena_alloc(arena, PHASES * profile->names.count, sizeof *rules);
  const mbus_name_rule *rule;
  size_t count = 0;
  if (!rules)
    return false;
  MBUS_EACH (rule, profile->names) {
    for (int phase = 1; phase <= (strchr(rule->name, '#') ? PHASES : 1);
         phase++) {
      mbus_name_rule *copy = &rules[count++];
      *copy = *rule;
      copy->index = rule_index;
      copy->from = for_phase(arena, rule->from, phase);
      copy->name = for_phase(arena, rule->name, phase);
      if (!copy->from || !copy->name)
        return false;
    }
  }
  profile->names.items = rules;
  profile->names.count = count;
  return true;
}

static void read_vife(const mbus_json *object, mbus_vife_rule *rule,
                      const void *none) {
  mbus_json code = mbus_json_member(object, "code");
  mbus_json_keys(object, "code! word makers note");
  mbus_field_byte(&code, &rule->code, none);
  rule->word = name_at(object, "word", "");
  MBUS_READ_LIST(rule->makers, object, "makers", mbus_field_maker, none);
}

static bool are_labels_sound(const mbus_profile *profile) {
  const mbus_layout *layout;
  MBUS_EACH (layout, profile->layouts)
    if (!layout->label)
      return false;
  return true;
}

static void read_main(const mbus_json *object, mbus_main_rule *rule,
                      const mbus_profile *profile) {
  char names[MBUS_MESSAGE_MAX] = "";
  for (unsigned i = 0; i < MBUS_MAIN_COUNT; i++)
    mbus_append(names, sizeof names, "%s ",
                mbus_main_series_of((mbus_main)i)->name);
  mbus_json_keys(object, "name! sum! check" ANY_RULE);
  rule->layouts = read_scope(object, profile);
  rule->which = (mbus_main)choice_at(object, "name", names, 0);
  MBUS_READ_LIST(rule->sum, object, "sum", mbus_field_term, NULL);
  rule->check = read_check_label(object, profile);
  rule->is_malformed = !mbus_json_is_sound(object, "name") ||
                       !mbus_json_is_sound(object, "only") ||
                       !mbus_json_is_sound(object, "sum") ||
                       (has(object, "only") && !are_labels_sound(profile));
}

typedef struct {
  const mbus_profile *profile;
  bool is_inferred;         /* unless a flag says otherwise */
  uint64_t standard_faults; /* bits that are faults without a profile */
  uint32_t last_bit;
  bool is_decimal;
} flag_context;

/* NULL if it is absent. */
static const char *words_at(const mbus_json *object, const char *key) {
  mbus_json value = mbus_json_member(object, key);
  const char *text = mbus_json_text(&value, NULL);
  if (text && !text[strspn(text, " ")])
    mbus_json_fail(&value, "it is empty; write some words, or leave it out");
  return text;
}

static void read_problem(const mbus_json *object, mbus_flag *flag) {
  if (has(object, "severity"))
    flag->level = MBUS_LEVEL_NOTICE +
                  choice_at(object, "severity", "notice warning critical", 0);
  flag->sentence = words_at(object, "sentence");
  flag->cure = words_at(object, "cure");
  if (flag->is_notice && (flag->level || flag->sentence || flag->cure))
    mbus_json_fail(object,
                   "a bit with \"notice\" is no problem; leave out "
                   "either that, or \"severity\", \"sentence\" and \"cure\"");
  mbus_problem problem = mbus_problem_of_flag(flag);
  size_t length = strlen(problem.sentence) + strlen(problem.cure);
  if (length >= MBUS_PROBLEM_TEXT_LIMIT)
    mbus_json_fail(object,
                   "its sentence and cure have %zu bytes, and a notification "
                   "has room for %d; shorten them",
                   length, MBUS_PROBLEM_TEXT_LIMIT - 1);
}

static void read_flag(const mbus_json *object, mbus_flag *flag,
                      const flag_context *context) {
  mbus_json bits = mbus_json_member(object, "bit");
  mbus_json_keys(object,
                 context->is_decimal ? "code!" ANY_FLAG : "bit!" ANY_FLAG);
  flag->layouts = read_scope(object, context->profile);
  flag->name = new_name_at(object, "");
  flag->is_notice = flag_at(object, "notice");
  read_problem(object, flag);
  flag->code = whole_at(object, "code", 999999999, 0);
  for (size_t i = 0; i < mbus_json_count(&bits); i++) {
    mbus_json bit = mbus_json_item(&bits, i);
    flag->mask |= UINT64_C(1) << mbus_json_whole(&bit, context->last_bit, 0);
  }
  if (!flag->mask && !flag->code)
    mbus_json_fail(object, "this is never set; give a bit, or a code above 0");
  bool silences = flag->is_notice &&
                  (context->is_decimal ? context->standard_faults
                                       : flag->mask & context->standard_faults);
  if (silences && is_inferred(object, context->is_inferred))
    mbus_json_fail(object,
                   "an inferred fact may not silence a fault; leave out "
                   "\"notice\", and let users set IgnoreFault");
}

static void read_flag_record(const mbus_json *object, mbus_flag_record *record,
                             const flag_context *outer) {
  mbus_json_keys(object, "from! bits codes unnamed" ANY_RULE);
  record->layouts = read_scope(object, outer->profile);
  record->from = name_at(object, "from", "");
  record->is_decimal = has(object, "codes");
  record->unnamed = has(object, "unnamed") ? name_at(object, "unnamed", "")
                    : record->is_decimal   ? "error_code"
                                           : "error_flag";
  flag_context context = {outer->profile,
                          is_inferred(object, outer->is_inferred),
                          strstr(record->from, "error_flags") ? UINT64_MAX : 0,
                          63, record->is_decimal};
  if (record->is_decimal && has(object, "bits"))
    mbus_json_fail(object, "give either \"bits\" or \"codes\"");
  MBUS_READ_LIST(record->flags, object, record->is_decimal ? "codes" : "bits",
                 read_flag, &context);
}

static void read_vendor_field(const mbus_json *object, mbus_vendor_field *field,
                              const mbus_profile *profile) {
  mbus_json_keys(object, "name! at! size bit basis note");
  check_basis(object);
  field->name = new_name_at(object, "");
  field->at = whole_at(object, "at", MBUS_DATA_MAX, 0);
  field->size = whole_at(object, "size", 4, 1);
  field->mask =
      has(object, "bit") ? UINT64_C(1) << whole_at(object, "bit", 31, 0) : 0;
  if (field->at + field->size > profile->vendor_block_size)
    mbus_json_fail(object,
                   "this lies beyond the block's size; \"at\" counts from 0");
}

static void read_harmful(const mbus_json *object, mbus_harmful_request *harmful,
                         const void *none) {
  mbus_json request = mbus_json_member(object, "request");
  mbus_json_keys(object, "request! effect! basis note");
  check_basis(object);
  mbus_field_command(&request, &harmful->request, none);
  harmful->effect = text_at(object, "effect");
}

static void read_test(const mbus_json *object, mbus_profile_test *test,
                      const void *none) {
  mbus_json series = mbus_json_member(object, "series");
  const char *key;
  json_t *expected;
  mbus_json_keys(object, "telegrams! series foreign note");
  MBUS_READ_LIST(test->frames, object, "telegrams", mbus_field_frame, none);
  test->is_foreign = flag_at(object, "foreign");
  if (test->frames.count == 0 || test->frames.count > MBUS_TELEGRAMS_MAX)
    mbus_json_fail(object, "\"telegrams\" takes 1 to %d of them",
                   MBUS_TELEGRAMS_MAX);
  if (!json_object_size(series.json) && (series.json || !test->is_foreign))
    mbus_json_fail(object, "\"series\" takes the expected values, such as "
                           "{\"power-power\": 130}; null is for an absent one");

  mbus_arena *arena = object->reader->arena;
  test->series.items = mbus_arena_alloc(arena, json_object_size(series.json),
                                        sizeof *test->series.items);
  json_object_foreach (series.json, key, expected) {
    mbus_json value = mbus_json_member(&series, key);
    const char *copy = mbus_arena_text(arena, key);
    if (!copy || !test->series.items) {
      mbus_json_fail(&value, "out of memory");
      return;
    }
    test->series.items[test->series.count++] = (mbus_expected_series){
        copy, json_is_null(expected) ? NAN : mbus_json_number(&value, 0)};
  }
}

static void read_text(const mbus_json *value, const char **text,
                      const void *none) {
  (void)none;
  *text = mbus_json_text(value, "");
}

static void read_identity(const mbus_json *root, mbus_profile *profile) {
  mbus_texts sources;
  profile->name = name_at(root, "name", "-");
  profile->models = text_at(root, "models");
  profile->behaviour = (mbus_behaviour_kind)choice_at(
      root, "behaviour", "standard gmc modularis", MBUS_BEHAVES_STANDARD);
  MBUS_READ_LIST(sources, root, "sources", read_text, NULL);
  MBUS_READ_LIST(profile->layouts, root, "match", read_layout, NULL);
  mbus_json name = mbus_json_member(root, "name");
  mbus_json match = mbus_json_member(root, "match");
  if (strcmp(profile->name, "auto") == 0 ||
      strcmp(profile->name, "generic") == 0)
    mbus_json_fail(&name, "\"%s\" is reserved; choose another", profile->name);
  if (!mbus_profile_has_usable_match(profile))
    mbus_json_fail(&match, "it takes 1 to %d entries", MBUS_LAYOUTS_MAX);
}

static void read_renames(const mbus_json *root, mbus_profile *profile) {
  mbus_json status = mbus_json_member(root, "status_vife");
  MBUS_READ_LIST(profile->renames, root, "renames", read_rename, profile);
  MBUS_READ_LIST(profile->vifes, root, "vifes", read_vife, NULL);
  mbus_json_keys(&status, "makers! no_value! note");
  MBUS_READ_LIST(profile->status_vife_makers, &status, "makers",
                 mbus_field_maker, NULL);
  MBUS_READ_LIST(profile->status_vife_errors, &status, "no_value",
                 mbus_field_byte, NULL);
}

static void read_series(const mbus_json *root, mbus_profile *profile) {
  mbus_json block = mbus_json_member(root, "vendor_block");
  flag_context status = {profile, is_inferred(root, false), STANDARD_FAULT_BITS,
                         7, false};
  MBUS_READ_LIST(profile->checks, root, "checks", read_check, NULL);
  profile->may_lack_checks =
      !profile->checks.count && !mbus_json_is_sound(root, "checks");
  MBUS_READ_LIST(profile->names, root, "names", read_alias, profile);
  MBUS_READ_LIST(profile->withheld, root, "withhold", mbus_field_slot, NULL);
  MBUS_READ_LIST(profile->markers, root, "markers", read_marker, NULL);
  MBUS_READ_LIST(profile->main, root, "main", read_main, profile);
  MBUS_READ_LIST(profile->status, root, "status", read_flag, &status);
  MBUS_READ_LIST(profile->flags, root, "flags", read_flag_record, &status);
  mbus_json_keys(&block, "size! fields!");
  profile->vendor_block_size =
      whole_at(&block, "size", MBUS_DATA_MAX, block.json ? UINT32_MAX : 0);
  MBUS_READ_LIST(profile->vendor_fields, &block, "fields", read_vendor_field,
                 profile);
}

static void read_stored(const mbus_json *root, mbus_stored_rules *rules) {
  mbus_json stored = mbus_json_member(root, "stored");
  mbus_json lacks_year = mbus_json_member(&stored, "lacks_year");
  mbus_json schedule = mbus_json_member(&stored, "schedule");
  mbus_json_keys(&stored, "lacks_year schedule note");
  rules->lacks_year = mbus_json_flag(&lacks_year);
  rules->schedule = mbus_json_text(&schedule, NULL);
}

/* A list that may be misspelt, or an entry without a usable name. */
static bool may_lack_names(const mbus_json *root, const mbus_profile *profile) {
  const mbus_name_rule *rule;
  const mbus_vendor_field *field;
  bool may_lack =
      !mbus_json_is_sound(root, "renames") ||
      !mbus_json_is_sound(root, "vifes") ||
      (!profile->names.count && !mbus_json_is_sound(root, "names")) ||
      (!profile->vendor_fields.count &&
       !mbus_json_is_sound(root, "vendor_block"));
  MBUS_EACH (rule, profile->names)
    may_lack |= !rule->name[0];
  MBUS_EACH (field, profile->vendor_fields)
    may_lack |= !field->name[0];
  return may_lack;
}

/* False without memory. */
static bool keep_mistakes(const mbus_json_reader *reader,
                          mbus_profile *profile) {
  mbus_texts *kept = &profile->mistakes;
  profile->is_malformed = reader->count > 0;
  kept->items = (const char **)mbus_arena_alloc(reader->arena, reader->count,
                                                sizeof *kept->items);
  for (; kept->items && kept->count < reader->count; kept->count++)
    kept->items[kept->count] = reader->mistakes[kept->count].text;
  return kept->items;
}

mbus_profile *mbus_profile_parse(mbus_arena *arena, const char *text,
                                 size_t size) {
  mbus_profile *profile = mbus_arena_alloc(arena, 1, sizeof *profile);
  if (!profile)
    return NULL;
  mbus_json_reader reader = {.arena = arena};
  mbus_json root = mbus_json_parse(&reader, text, size);
  mbus_json_keys(&root,
                 "$schema name! models basis sources note behaviour match! "
                 "renames vifes status_vife checks names withhold markers "
                 "main stored status flags vendor_block harmful tests");
  read_identity(&root, profile);
  read_renames(&root, profile);
  read_series(&root, profile);
  read_stored(&root, &profile->stored);
  MBUS_READ_LIST(profile->harmful, &root, "harmful", read_harmful, NULL);
  MBUS_READ_LIST(profile->tests, &root, "tests", read_test, NULL);
  profile->may_lack_names = may_lack_names(&root, profile);
  json_decref(root.json);
  return expand_phases(arena, profile) && keep_mistakes(&reader, profile)
             ? profile
             : NULL;
}
