#include "mbus/scan/scan.h"

#include "mbus/protocol/value.h"

#include <string.h>

/* The depths of the search: the digits of the id, then the other fields. */
enum { DIGITS = 8, BY_MEDIUM = 8, BY_VERSION = 9, BY_MAKER = 10 };

/* The candidates at one depth. Fh and FFh are the wildcards. */
enum {
  DECIMAL_DIGITS = 10,
  DIGITS_AND_LETTERS = 0xF,
  DEFINED_MEDIA = 0x40, /* EN 13757-3 reserves the media from 40h on */
  BYTE_VALUES = 0xFF
};

enum { MAKER_ENTRY_SIZE = sizeof "ABB" /* a code and a space */ };

/* The deeper levels would move the progress by under a thousandth. */
enum { PROGRESS_DEPTH = 3 };

/* A bus counts as crowded from this many meters for each pattern tried. */
#define CROWDED_METERS_PER_PATTERN 2.5

/* A real collision ends in silence or a meter within the depth of the search.
 * Only a faulty line garbles more probes than that in a row. */
enum { GARBLED_RUN_MAX = MBUS_SCAN_DEPTH + 5 };

/* All 17,576 codes would take an hour and a half. */
static const char makers[] =
    "ABB ACW AMT APA AXI BEC BER BHG BMT CEN DEV DFS DME DWZ DZG ECS EDC EFE "
    "ELR ELS ELV EMH EMU EUR FIN GAV GIN GMC GTE GWF HAG HEL HTC HYD IME INV "
    "ISK IST "
    "ITR ITW JAN KAM KRO LAS LGB LGZ LSE LSZ LUG MAD MEI MTR NES NWM NZR PAD "
    "PII PIP QDS RAM REL RKE SAP SBC SEC SEN SIE SLB SOC SON SPX SVM TCH TEC "
    "TIP WEH WEP WZG ZPA ZRI ZRM ";

static unsigned found_at(const mbus_scan *scan, const mbus_scan_level *level) {
  return scan->found - level->found_before;
}

static bool is_resolved(const mbus_scan *scan, const mbus_scan_level *level) {
  bool needs_two = level->reason == MBUS_NARROW_COLLISION ||
                   level->reason == MBUS_NARROW_LIKELY_COLLISION;
  return found_at(scan, level) >= (needs_two ? 2U : 1U);
}

/* The unlikely candidates are tried only if the likely ones explain too little.
 * Letters are always tried in the last place, and everywhere once an id has had
 * a letter.
 */
static unsigned candidates(const mbus_scan *scan, unsigned depth) {
  const mbus_scan_level *level = &scan->levels[depth];
  bool resolved = is_resolved(scan, level);
  bool tries_letters =
      depth == 0 || scan->saw_letters || scan->prober.thorough ||
      (!resolved && level->reason != MBUS_NARROW_LIKELY_COLLISION);
  if (level->reason == MBUS_NARROW_NAMELESS && resolved)
    return 0;
  if (depth < DIGITS)
    return tries_letters ? DIGITS_AND_LETTERS : DECIMAL_DIGITS;
  if (depth == BY_MAKER)
    return sizeof makers / MAKER_ENTRY_SIZE;
  return depth == BY_MEDIUM && resolved ? DEFINED_MEDIA : BYTE_VALUES;
}

static mbus_identity narrowed(const mbus_scan_level *level, unsigned depth) {
  mbus_identity pattern = level->pattern;
  if (depth < DIGITS)
    pattern.id ^= (0xFU ^ level->next) << 4 * depth;
  else if (depth == BY_MEDIUM)
    pattern.medium = (uint8_t)level->next;
  else if (depth == BY_VERSION)
    pattern.version = (uint8_t)level->next;
  else
    mbus_maker_parse(&makers[MAKER_ENTRY_SIZE * (size_t)level->next],
                     &pattern.maker);
  return pattern;
}

static void descend(mbus_scan *scan, mbus_identity pattern,
                    mbus_narrowing reason) {
  bool is_collision =
      reason == MBUS_NARROW_COLLISION || reason == MBUS_NARROW_LIKELY_COLLISION;
  if (scan->depth && is_collision)
    scan->levels[scan->depth - 1].collisions++;
  scan->levels[scan->depth++] = (mbus_scan_level){
      .pattern = pattern, .reason = reason, .found_before = scan->found};
  mbus_probe_rest(&scan->prober);
}

static void report(mbus_scan *scan, mbus_finding *finding,
                   mbus_probe_result kind, mbus_target target) {
  finding->kind = kind;
  finding->target = target;
  if (kind != MBUS_FOUND_METER)
    finding->telegram = (mbus_telegram){.header.identity = MBUS_ANYONE};
  scan->found += kind == MBUS_FOUND_COLLISION ? 2 : 1;
}

static bool has_failed(const mbus_scan *scan) {
  return mbus_outcome_is_final(scan->prober.outcome);
}

static mbus_probe_result count_garbled(mbus_scan *scan,
                                       mbus_probe_result found) {
  bool is_unclear =
      found == MBUS_FOUND_COLLISION || found == MBUS_FOUND_ACK_ONLY;
  scan->garbled_run = is_unclear ? scan->garbled_run + 1 : 0;
  if (scan->garbled_run > GARBLED_RUN_MAX)
    scan->prober.outcome = MBUS_NOISE;
  return has_failed(scan) ? MBUS_FOUND_NOTHING : found;
}

/* Where the address is exact, a damaged answer is likelier than a collision. */
static mbus_probe_result probe(mbus_scan *scan, const mbus_target *target,
                               bool exact, mbus_finding *finding) {
  mbus_prober *prober = &scan->prober;
  mbus_probe_result found = mbus_probe(prober, target);
  for (unsigned retry = 0; exact && found == MBUS_FOUND_COLLISION &&
                           retry < prober->options.retries;
       retry++)
    found = mbus_probe(prober, target);
  finding->telegram = prober->reply.telegram;
  finding->delay = prober->reply.delay;
  return count_garbled(scan, found);
}

/* Two telegrams can overlay into a valid one, with the id of neither meter. So
 * a meter is found only when it answers to its own address. */
static bool confirm(mbus_scan *scan, mbus_identity *identity) {
  mbus_target target = MBUS_SECONDARY(*identity);
  if (mbus_probe_confirm(&scan->prober, &target))
    return true;
  *identity = MBUS_WITH_ID(identity->id);
  target = MBUS_SECONDARY(*identity);
  return !has_failed(scan) && mbus_probe_presence(&scan->prober, &target,
                                                  false) == MBUS_FOUND_ACK_ONLY;
}

/* The registers of new meters are near zero, so their telegrams are nearly the
 * same. */
static bool looks_new(const mbus_telegram *telegram) {
  mbus_walk walk = {.telegram = telegram};
  mbus_record record;
  mbus_meaning meaning;
  while (mbus_walk_next(&walk, &record, &meaning))
    if (strcmp(meaning.words, "energy") == 0 ||
        strcmp(meaning.words, "volume_m3") == 0)
      return mbus_value_of(&record, &meaning).magnitude <= UINT8_MAX;
  return false;
}

/* Proving that a telegram came from a single meter takes two more telegrams, so
 * that is done only where a second meter is likely. `identity` becomes the
 * meter's address. */
static bool is_single(mbus_scan *scan, const mbus_target *target,
                      const mbus_telegram *telegram, mbus_identity *identity) {
  if (!confirm(scan, identity))
    return false;
  bool may_hide_another = mbus_digits_have_wildcard(target->pattern.id) &&
                          (scan->prober.thorough || looks_new(telegram));
  if (!may_hide_another)
    return true;
  mbus_target meter = MBUS_SECONDARY(*identity);
  mbus_probe_result found =
      mbus_probe_alone(&scan->prober, target, &telegram->header, &meter);
  /* A meter that has just spent its ration cannot give the proof. */
  return found == MBUS_FOUND_METER || found == MBUS_FOUND_ACK_ONLY;
}

/* Reports a meter that tells its id. Otherwise returns what else is there. */
static mbus_probe_result identify(mbus_scan *scan, const mbus_target *target,
                                  mbus_finding *finding) {
  bool exact = !mbus_digits_have_wildcard(target->pattern.id);
  mbus_probe_result found = probe(scan, target, exact, finding);
  if (found != MBUS_FOUND_METER || !finding->telegram.header.has_identity)
    return found;
  mbus_identity identity = finding->telegram.header.identity;
  uint32_t number;
  if (!is_single(scan, target, &finding->telegram, &identity))
    return has_failed(scan) ? MBUS_FOUND_NOTHING : MBUS_FOUND_COLLISION;
  scan->saw_letters |= !mbus_digits_value(identity.id, &number);
  finding->shares_id = scan->depth > DIGITS;
  report(scan, finding, found, MBUS_SECONDARY(identity));
  return MBUS_FOUND_NOTHING;
}

/* If every pattern of a level has ended in a collision so far, the next pattern
 * probably will too. Asking for data would then waste a telegram's time and a
 * readout of each meter's ration. */
static bool is_collision_likely(const mbus_scan *scan,
                                const mbus_scan_level *level) {
  return level->next >= 2 && level->next < DECIMAL_DIGITS &&
         level->collisions == level->next &&
         found_at(scan, level) >= CROWDED_METERS_PER_PATTERN * level->next;
}

static void try_pattern(mbus_scan *scan, const mbus_scan_level *level,
                        mbus_finding *finding) {
  mbus_identity pattern = scan->probed = narrowed(level, scan->depth - 1);
  mbus_target target = MBUS_SECONDARY(pattern);
  bool exact = scan->depth >= DIGITS;
  bool gives_no_data = level->reason == MBUS_NARROW_ACK_ONLY;
  if (!exact && (gives_no_data || is_collision_likely(scan, level))) {
    if (count_garbled(scan, mbus_probe_presence(&scan->prober, &target,
                                                false)) != MBUS_FOUND_NOTHING)
      descend(scan, pattern,
              gives_no_data ? MBUS_NARROW_ACK_ONLY
                            : MBUS_NARROW_LIKELY_COLLISION);
    return;
  }

  mbus_probe_result found = identify(scan, &target, finding);
  if (found == MBUS_FOUND_NOTHING)
    return;
  if (found == MBUS_FOUND_COLLISION ? scan->depth == MBUS_SCAN_DEPTH : exact)
    report(scan, finding, found, target);
  else
    descend(scan, pattern,
            found == MBUS_FOUND_COLLISION  ? MBUS_NARROW_COLLISION
            : found == MBUS_FOUND_ACK_ONLY ? MBUS_NARROW_ACK_ONLY
                                           : MBUS_NARROW_NAMELESS);
}

/* If too few were found, either there was no collision, or some meter has a
 * letter in its id or cannot be told apart. */
static void leave_level(mbus_scan *scan, mbus_finding *finding) {
  mbus_scan_level *level = &scan->levels[scan->depth - 1];
  if (!is_resolved(scan, level)) {
    mbus_target target = MBUS_SECONDARY(scan->probed = level->pattern);
    mbus_probe_result found = probe(scan, &target, true, finding);
    bool is_unexplained =
        found == MBUS_FOUND_COLLISION ||
        (found != MBUS_FOUND_NOTHING && found_at(scan, level) == 0);
    if (has_failed(scan))
      return;
    if (is_unexplained && level->reason == MBUS_NARROW_LIKELY_COLLISION) {
      level->reason = MBUS_NARROW_COLLISION;
      return;
    }
    if (is_unexplained)
      report(scan, finding,
             found == MBUS_FOUND_COLLISION ? found : MBUS_FOUND_ACK_ONLY,
             target);
  }
  scan->done = --scan->depth == 0;
}

/* The first probe waits long, to learn whether anyone is there and how slow. */
static void begin(mbus_scan *scan) {
  mbus_target anyone = MBUS_SECONDARY(scan->probed = MBUS_ANYONE);
  mbus_probe_result found = mbus_probe_presence(&scan->prober, &anyone, true);
  if (scan->prober.outcome == MBUS_SILENT && scan->prober.options.retries)
    found = mbus_probe_presence(&scan->prober, &anyone, false);
  scan->started = !has_failed(scan);
  scan->done = scan->prober.outcome == MBUS_SILENT;
  if (found != MBUS_FOUND_NOTHING)
    descend(scan, MBUS_ANYONE, MBUS_NARROW_ALL);
}

static void step_secondary(mbus_scan *scan, mbus_finding *finding) {
  unsigned depth = scan->depth - 1;
  mbus_scan_level *level = &scan->levels[depth];
  if (level->next >= candidates(scan, depth)) {
    leave_level(scan, finding);
    return;
  }
  try_pattern(scan, level, finding);
  level->next += !has_failed(scan) || scan->depth > depth + 1;
}

static void step_primary(mbus_scan *scan, mbus_finding *finding) {
  mbus_target target = {.address = (uint8_t)scan->next_address};
  mbus_probe_result found = probe(scan, &target, true, finding);
  if (found != MBUS_FOUND_NOTHING)
    report(scan, finding, found, target);
  scan->next_address += !has_failed(scan);
  scan->done = scan->next_address > MBUS_ADDRESS_LAST;
}

mbus_outcome mbus_scan_step(mbus_scan *scan, mbus_finding *finding) {
  const mbus_link *link = scan->prober.link;
  *finding = (mbus_finding){0};
  scan->prober.outcome = MBUS_SILENT;
  if (scan->by_primary)
    step_primary(scan, finding);
  else if (scan->started)
    step_secondary(scan, finding);
  else
    begin(scan);
  bool is_pushed_to =
      link->other_master.pushes_dlms && mbus_link_other_master(link);
  return is_pushed_to && !has_failed(scan) ? MBUS_NOISE : scan->prober.outcome;
}

mbus_outcome mbus_scan_again(mbus_scan *scan, uint32_t id,
                             mbus_finding *finding) {
  mbus_target target = MBUS_SECONDARY(MBUS_WITH_ID(id));
  *finding = (mbus_finding){0};
  scan->probed = target.pattern;
  mbus_probe_result found = identify(scan, &target, finding);
  if (found != MBUS_FOUND_NOTHING)
    report(scan, finding, found, target);
  return scan->prober.outcome;
}

double mbus_scan_progress(const mbus_scan *scan) {
  if (scan->by_primary)
    return scan->next_address / (MBUS_ADDRESS_LAST + 1.0);
  double progress = 0, weight = 1;
  for (unsigned depth = 0; depth < scan->depth && depth < PROGRESS_DEPTH;
       depth++) {
    unsigned done = scan->levels[depth].next - (depth + 1 < scan->depth);
    weight /= DECIMAL_DIGITS;
    /* While letters are tried, a level stays just short of its end. */
    progress += weight * (done < DECIMAL_DIGITS ? done : DECIMAL_DIGITS - 0.1);
  }
  return scan->done || progress > 1 ? 1 : progress;
}
