#include "mbus/meters/profile_mistakes.h"

#include "mbus/meters/layout.h"
#include "mbus/meters/name_meaning.h"
#include "mbus/protocol/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MISTAKES_MAX = 100 };

typedef struct {
  mbus_arena *arena;
  const mbus_profiles *all;
  mbus_profile *profile;
  size_t found; /* also those that are not told */
  size_t told;
  bool lacks_memory;
} review;

/* An entry of a list in the file, such as main[2]. */
typedef struct {
  const char *key;
  size_t index;
} place;

static void note(review *work, place at, const char *format, ...)
    MBUS_PRINTF(3, 4);

static void note(review *work, place at, const char *format, ...) {
  mbus_texts *mistakes = &work->profile->mistakes;
  char problem[MBUS_MESSAGE_MAX], text[MBUS_MESSAGE_MAX];
  work->found++;
  if (work->told++ >= MISTAKES_MAX)
    return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(problem, sizeof problem, format, arguments);
  va_end(arguments);
  mbus_format(text, sizeof text, "%s[%zu]: %s", at.key, at.index, problem);
  const char *copy = mbus_arena_text(work->arena, text);
  if (copy)
    mistakes->items[mistakes->count++] = copy;
  work->lacks_memory |= !copy;
}

static const mbus_name_rule *rename_to(const mbus_profile *profile,
                                       const char *name) {
  const mbus_name_rule *rule;
  MBUS_EACH (rule, profile->renames)
    if (strcmp(rule->name, name) == 0)
      return rule;
  return NULL;
}

/* A profile that only adds names also sees the renames of any other. */
static const mbus_measure *measure_of_record(const review *work,
                                             const char *name) {
  const mbus_profiles *all = work->all;
  const mbus_name_rule *rule = rename_to(work->profile, name);
  const mbus_measure *measure = rule ? NULL : mbus_measure_of_name(all, name);
  for (size_t i = 0; !measure && !rule && i < all->count; i++)
    rule = rename_to(all->items[i], name);
  if (!rule)
    return measure;
  return rule->measure ? rule->measure : mbus_measure_of_name(all, rule->from);
}

/* A profile that renames is matched before its VIFE words, its archive and its
 * further requests count, so its layouts do not list every name. */
static bool may_have_unlisted(const mbus_profile *profile,
                              const mbus_layout *layout) {
  return mbus_profile_renames(profile) &&
         (mbus_profile_reads_vifes(profile) || layout->requests.count ||
          layout->part != MBUS_PART_ONLY);
}

static bool can_occur(const review *work, mbus_layout_set layouts,
                      const char *name) {
  const mbus_profile *profile = work->profile;
  const mbus_name_rule *renamed = rename_to(profile, name);
  const mbus_layout *layout;
  if (!measure_of_record(work, name))
    return false;
  MBUS_EACH (layout, profile->layouts)
    if (mbus_rule_holds(&(mbus_profile_match){profile, layout}, layouts) &&
        (may_have_unlisted(profile, layout) ||
         mbus_layout_allows(layout, name) ||
         (renamed && mbus_layout_allows(layout, renamed->from))))
      return true;
  return false;
}

/* An empty name stands for a malformed one, which the parser has told. */
static void note_no_record(review *work, place at, const char *name) {
  if (name[0] && !work->profile->may_lack_names)
    note(work, at, "\"%s\" names no record%s", name,
         measure_of_record(work, name)
             ? " that \"match\" allows; correct it, or add it to \"records\""
             : "; use a name that \"mbusctl decode\" shows");
}

/* Whether the name comes from a rename that names no record itself. */
static bool is_of_wrong_rename(const review *work, const char *name) {
  const mbus_name_rule *rule = rename_to(work->profile, name);
  return rule && !can_occur(work, UINT32_MAX, rule->from);
}

static void require_record(review *work, place at, mbus_layout_set layouts,
                           const char *name) {
  if (!can_occur(work, layouts, name) && !is_of_wrong_rename(work, name))
    note_no_record(work, at, name);
}

static void review_renames(review *work) {
  const mbus_name_rule *rule;
  MBUS_EACH (rule, work->profile->renames)
    if (!can_occur(work, UINT32_MAX, rule->from))
      note_no_record(work, (place){"renames", rule_index}, rule->from);
}

/* The rules that one entry of "names" has made follow each other. */
static bool is_first_of_entry(const mbus_profile *profile,
                              const mbus_name_rule *rule) {
  return rule == profile->names.items || rule[-1].index != rule->index;
}

/* Of the three rules that a "#" makes, one is enough. */
static bool entry_has_record(const review *work, const mbus_name_rule *rule) {
  const mbus_profile *profile = work->profile;
  const mbus_name_rule *end = profile->names.items + profile->names.count;
  while (!is_first_of_entry(profile, rule))
    rule--;
  for (size_t index = rule->index; rule < end && rule->index == index; rule++)
    if (can_occur(work, rule->layouts, rule->from))
      return true;
  return false;
}

static void review_names(review *work) {
  const mbus_name_rule *rule;
  MBUS_EACH (rule, work->profile->names) {
    place at = {"names", rule->index};
    if (!is_first_of_entry(work->profile, rule))
      continue;
    if (!entry_has_record(work, rule))
      require_record(work, at, rule->layouts, rule->from);
    if (rule->minus[0])
      require_record(work, at, rule->layouts, rule->minus);
  }
}

/* Whether the name comes from an entry that is told as a mistake of its own. */
static bool is_of_wrong_entry(const review *work, const char *name) {
  const mbus_name_rule *rule;
  MBUS_EACH (rule, work->profile->names)
    if (strcmp(rule->name, name) == 0 && !entry_has_record(work, rule))
      return true;
  return is_of_wrong_rename(work, name);
}

static void review_flags(review *work) {
  const mbus_flag_record *record;
  MBUS_EACH (record, work->profile->flags) {
    char in_error[MBUS_NAME_MAX];
    mbus_format(in_error, sizeof in_error, "%s_onerror", record->from);
    if (!can_occur(work, record->layouts, in_error))
      require_record(work, (place){"flags", record_index}, record->layouts,
                     record->from);
  }
}

static void require_records(review *work, place at, const mbus_sum *terms) {
  const mbus_term *term;
  MBUS_EACH (term, *terms)
    require_record(work, at, UINT32_MAX, term->name);
}

static void review_checks(review *work) {
  const mbus_check *check;
  MBUS_EACH (check, work->profile->checks) {
    place at = {"checks", check_index};
    if (check->total[0])
      require_record(work, at, UINT32_MAX, check->total);
    require_records(work, at, &check->sum);
    require_records(work, at, &check->positive);
    require_records(work, at, &check->negative);
  }
}

/* What a term of a main series stands for. */
typedef struct {
  const char *record;
  const mbus_measure *measure; /* NULL if the term names nothing */
} source;

static bool can_be_summed(const mbus_measure *measure, mbus_main which) {
  /* A vendor's own number has no unit that could disagree. */
  return measure == mbus_measure_of(MBUS_PLAIN) ||
         strcmp(measure->unit, mbus_main_series_of(which)->unit) == 0;
}

/* Of several sources that the name may have, a wrong one counts. */
static source source_of(const review *work, const mbus_main_rule *rule,
                        const char *name) {
  source found = {name, can_occur(work, rule->layouts, name)
                            ? measure_of_record(work, name)
                            : NULL};
  const mbus_name_rule *alias;
  const mbus_vendor_field *field;
  MBUS_EACH (alias, work->profile->names) {
    if (found.measure && !can_be_summed(found.measure, rule->which))
      return found;
    if (strcmp(alias->name, name) == 0 &&
        can_occur(work, alias->layouts & rule->layouts, alias->from))
      found = (source){alias->minus[0] ? name : alias->from,
                       alias->measure ? alias->measure
                                      : measure_of_record(work, alias->from)};
  }
  MBUS_EACH (field, work->profile->vendor_fields)
    if (!found.measure && strcmp(field->name, name) == 0)
      found.measure = mbus_measure_of(field->mask ? MBUS_FLAGS : MBUS_PLAIN);
  return found;
}

/* The record behind a second name, or else the name. */
static const char *record_of(const review *work, const mbus_main_rule *rule,
                             const mbus_term *term) {
  return source_of(work, rule, term->name).record;
}

static void review_unit(review *work, place at, const mbus_main_rule *rule,
                        const char *name) {
  const mbus_main_series *series = mbus_main_series_of(rule->which);
  const mbus_measure *measure = source_of(work, rule, name).measure;
  if (!measure && is_of_wrong_entry(work, name))
    work->found++;
  else if (!measure)
    note_no_record(work, at, name);
  else if (!rule->is_malformed && !can_be_summed(measure, rule->which))
    note(work, at, "\"%s\" is %s%s, but %s takes %s; choose another record",
         name, measure->unit[0] ? "in " : "no measured quantity", measure->unit,
         series->name, series->unit);
}

static bool adds_record(const review *work, const mbus_main_rule *rule,
                        const char *record) {
  const mbus_term *term;
  MBUS_EACH (term, rule->sum)
    if (!term->is_subtracted &&
        strcmp(record_of(work, rule, term), record) == 0)
      return true;
  return false;
}

/* The first entry that holds counts, so one for all layouts may follow those
 * with "only". */
static bool repeats(const mbus_main_rule *rule, const mbus_main_rule *earlier) {
  bool is_fallback =
      rule->layouts == UINT32_MAX && earlier->layouts != UINT32_MAX;
  return rule->which == earlier->which && (rule->layouts & earlier->layouts) &&
         !earlier->is_malformed && !is_fallback;
}

/* The layouts in which no earlier entry of its name hides the entry. */
static mbus_layout_set own_layouts(const mbus_profile *profile,
                                   const mbus_main_rule *rule) {
  mbus_layout_set layouts = rule->layouts;
  for (const mbus_main_rule *earlier = profile->main.items; earlier < rule;
       earlier++)
    layouts &= earlier->which == rule->which ? ~earlier->layouts : UINT32_MAX;
  return layouts;
}

static void review_term(review *work, place at, const mbus_main_rule *rule,
                        const mbus_term *term) {
  const mbus_profile *profile = work->profile;
  const char *record = record_of(work, rule, term);
  for (const mbus_term *earlier = rule->sum.items; earlier < term; earlier++) {
    if (strcmp(record_of(work, rule, earlier), record) == 0) {
      note(work, at, "\"%s\" is in the sum twice; keep one", record);
      return;
    }
  }
  review_unit(work, at, rule, term->name);
  for (const mbus_main_rule *earlier = profile->main.items;
       earlier < rule && !term->is_subtracted; earlier++)
    if (earlier->which != rule->which && !earlier->is_malformed &&
        (own_layouts(profile, earlier) & own_layouts(profile, rule)) &&
        adds_record(work, earlier, record))
      note(work, at,
           "\"%s\" is already part of %s; a register belongs to one main "
           "series",
           record, mbus_main_series_of(earlier->which)->name);
}

static void review_main(review *work, mbus_main_rule *rule) {
  const mbus_main_rule *first = work->profile->main.items;
  place at = {"main", (size_t)(rule - first)};
  size_t before = work->found;
  const mbus_term *term;
  if (rule->is_malformed) {
    for (size_t i = 0; i < rule->sum.count && i < MBUS_TERMS_MAX; i++)
      review_unit(work, at, rule, rule->sum.items[i].name);
    return;
  }
  for (const mbus_main_rule *earlier = first;
       earlier < rule && work->found == before; earlier++)
    if (repeats(rule, earlier))
      note(work, at, "\"%s\" is given twice, also in main[%td]; keep one",
           mbus_main_series_of(rule->which)->name, earlier - first);
  if (rule->sum.count > MBUS_TERMS_MAX)
    note(work, at, "a sum takes up to %d terms", MBUS_TERMS_MAX);
  else
    MBUS_EACH (term, rule->sum)
      review_term(work, at, rule, term);
  if (work->found > before)
    rule->sum.count = 0;
}

bool mbus_profile_find_mistakes(mbus_arena *arena, const mbus_profiles *all,
                                mbus_profile *profile) {
  review work = {.arena = arena, .all = all, .profile = profile};
  mbus_texts *mistakes = &profile->mistakes;
  if (!mbus_profile_has_usable_match(profile))
    return true;
  const char **items = (const char **)mbus_arena_alloc(
      arena, mistakes->count + MISTAKES_MAX, sizeof *items);
  if (!items)
    return false;
  for (size_t i = 0; i < mistakes->count; i++)
    items[i] = mistakes->items[i];
  mistakes->items = items;
  for (size_t i = 0; i < profile->main.count; i++)
    review_main(&work, &profile->main.items[i]);
  review_renames(&work);
  review_names(&work);
  review_flags(&work);
  review_checks(&work);
  return !work.lacks_memory;
}
