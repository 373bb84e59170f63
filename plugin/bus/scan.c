#include "mbus/bus/scan.h"

#include "mbus/protocol/value.h"

#include <inttypes.h>
#include <string.h>

enum { DIGITS = 8, BY_MEDIUM = 8, BY_VERSION = 9, BY_MAKER = 10 };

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

static mbus_target by_pattern(mbus_identity pattern) {
  return (mbus_target){.address = MBUS_ADDRESS_SELECTED, .pattern = pattern};
}

static bool is_resolved(const mbus_scan *scan, const mbus_scan_level *level) {
  return scan->found - level->found_before >= level->expected;
}

/* The unlikely candidates are tried only if the likely ones explain too little.
 * Letters are always tried in the last place, and everywhere once one is seen.
 */
static unsigned candidates(const mbus_scan *scan, unsigned depth) {
  const mbus_scan_level *level = &scan->levels[depth];
  bool resolved = is_resolved(scan, level);
  if (depth > 0 && level->expected == 1 && resolved)
    return 0;
  if (depth < DIGITS)
    return resolved && depth > 0 && !scan->saw_letters && !scan->prober.thorough
               ? 10
               : 15;
  if (depth == BY_MAKER)
    return sizeof makers / 4;
  return depth == BY_MEDIUM && resolved ? 0x40 : 0xFF;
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
    mbus_maker_parse(&makers[4 * (size_t)level->next], &pattern.maker);
  return pattern;
}

static void descend(mbus_scan *scan, mbus_identity pattern, unsigned expected) {
  scan->levels[scan->depth++] =
      (mbus_scan_level){pattern, 0, expected, scan->found};
}

static void report(mbus_scan *scan, mbus_finding *finding, mbus_sighting seen,
                   mbus_target target) {
  finding->seen = seen;
  finding->target = target;
  scan->found += seen == MBUS_SAW_SEVERAL ? 2 : 1;
}

/* Where the address is exact, a damaged answer is likelier than a collision. */
static mbus_sighting probe(mbus_scan *scan, const mbus_target *target,
                           bool exact, mbus_finding *finding) {
  mbus_prober *prober = &scan->prober;
  scan->probed = target->pattern;
  mbus_sighting seen = mbus_probe(prober, target);
  for (unsigned retry = 0;
       exact && seen == MBUS_SAW_SEVERAL && retry < prober->options.retries;
       retry++)
    seen = mbus_probe(prober, target);
  finding->frame = prober->reply.frame;
  finding->delay = prober->reply.delay;

  scan->garbled_run = seen == MBUS_SAW_SEVERAL || seen == MBUS_SAW_SOMEONE
                          ? scan->garbled_run + 1
                          : 0;
  if (scan->garbled_run > GARBLED_RUN_MAX)
    prober->outcome = MBUS_NOISE;
  return prober->outcome >= MBUS_NOISE ? MBUS_SAW_NOBODY : seen;
}

/* Two telegrams can overlay into a valid one, with the id of neither meter. So
 * a meter is found only when it answers to its own address. */
static bool confirm(mbus_scan *scan, mbus_identity *identity) {
  mbus_target target = by_pattern(*identity);
  if (mbus_probe_presence(&scan->prober, &target, false) == MBUS_SAW_SOMEONE)
    return true;
  *identity = (mbus_identity){identity->id, 0xFFFF, 0xFF, 0xFF};
  target = by_pattern(*identity);
  return scan->prober.outcome < MBUS_NOISE &&
         mbus_probe_presence(&scan->prober, &target, false) == MBUS_SAW_SOMEONE;
}

/* New meters hold next to nothing, so their telegrams are nearly the same. */
static bool looks_new(const mbus_frame *frame) {
  mbus_telegram telegram = mbus_telegram_parse(frame);
  mbus_walk walk = {.telegram = &telegram};
  mbus_record record;
  mbus_meaning meaning;
  while (mbus_walk_next(&walk, &record, &meaning))
    if (strcmp(meaning.words, "energy") == 0 ||
        strcmp(meaning.words, "volume_m3") == 0)
      return mbus_value_of(&record, &meaning).magnitude <= UINT8_MAX;
  return false;
}

/* The proof that nobody hides behind a meter takes two more telegrams, so it is
 * kept for where that is likely. `identity` becomes the meter's address. */
static bool is_single(mbus_scan *scan, const mbus_target *target,
                      const mbus_frame *frame, mbus_identity *identity) {
  if (!confirm(scan, identity))
    return false;
  if (scan->depth >= DIGITS || !(scan->prober.thorough || looks_new(frame)))
    return true;
  mbus_target meter = by_pattern(*identity);
  return mbus_probe_alone(&scan->prober, target, frame, &meter) == MBUS_SAW_ONE;
}

static void try_pattern(mbus_scan *scan, mbus_identity pattern,
                        mbus_finding *finding) {
  mbus_target target = by_pattern(pattern);
  bool exact = scan->depth >= DIGITS;
  mbus_sighting seen = probe(scan, &target, exact, finding);
  mbus_header header = mbus_telegram_parse(&finding->frame).header;
  uint32_t number;

  if (seen == MBUS_SAW_ONE && header.has_identity) {
    if (is_single(scan, &target, &finding->frame, &header.identity)) {
      scan->saw_letters |= !mbus_digits_value(header.identity.id, &number);
      finding->shares_id = scan->depth > DIGITS;
      report(scan, finding, seen, by_pattern(header.identity));
      return;
    }
    seen = MBUS_SAW_SEVERAL;
  }
  if (seen == MBUS_SAW_NOBODY || scan->prober.outcome >= MBUS_NOISE)
    return;
  /* A meter that does not tell its id is narrowed down like a collision. */
  if (seen == MBUS_SAW_SEVERAL ? scan->depth == MBUS_SCAN_DEPTH : exact)
    report(scan, finding, seen, target);
  else
    descend(scan, pattern, seen == MBUS_SAW_SEVERAL ? 2 : 1);
}

/* Too few were found: either the collision was a damaged answer, or some meter
 * cannot be told apart. */
static void leave_level(mbus_scan *scan, mbus_finding *finding) {
  const mbus_scan_level *level = &scan->levels[scan->depth - 1];
  if (!is_resolved(scan, level)) {
    mbus_target target = by_pattern(level->pattern);
    mbus_sighting seen = probe(scan, &target, true, finding);
    if (scan->prober.outcome >= MBUS_NOISE)
      return;
    if (seen == MBUS_SAW_SEVERAL ||
        (seen != MBUS_SAW_NOBODY && scan->found == level->found_before))
      report(scan, finding, seen == MBUS_SAW_SEVERAL ? seen : MBUS_SAW_SOMEONE,
             target);
  }
  scan->done = --scan->depth == 0;
}

/* The first probe is patient, to learn whether anyone is there and how slow. */
static void begin(mbus_scan *scan) {
  mbus_target anyone = by_pattern(MBUS_ANYONE);
  scan->probed = MBUS_ANYONE;
  mbus_sighting seen = mbus_probe_presence(&scan->prober, &anyone, true);
  if (scan->prober.outcome == MBUS_SILENT && scan->prober.options.retries)
    seen = mbus_probe_presence(&scan->prober, &anyone, false);
  scan->started = scan->prober.outcome < MBUS_NOISE;
  scan->done = scan->prober.outcome == MBUS_SILENT;
  if (seen != MBUS_SAW_NOBODY)
    descend(scan, MBUS_ANYONE, 1);
}

static void step_secondary(mbus_scan *scan, mbus_finding *finding) {
  unsigned depth = scan->depth - 1;
  mbus_scan_level *level = &scan->levels[depth];
  if (level->next >= candidates(scan, depth)) {
    leave_level(scan, finding);
    return;
  }
  try_pattern(scan, narrowed(level, depth), finding);
  level->next += scan->prober.outcome < MBUS_NOISE;
}

static void step_primary(mbus_scan *scan, mbus_finding *finding) {
  mbus_target target = {.address = (uint8_t)scan->next_address};
  mbus_sighting seen = probe(scan, &target, true, finding);
  if (seen != MBUS_SAW_NOBODY)
    report(scan, finding, seen, target);
  scan->next_address += scan->prober.outcome < MBUS_NOISE;
  scan->done = scan->next_address > MBUS_ADDRESS_LAST;
}

mbus_outcome mbus_scan_step(mbus_scan *scan, mbus_finding *finding) {
  *finding = (mbus_finding){0};
  scan->prober.outcome = MBUS_SILENT;
  if (scan->by_primary)
    step_primary(scan, finding);
  else if (scan->started)
    step_secondary(scan, finding);
  else
    begin(scan);
  return scan->prober.outcome;
}

double mbus_scan_progress(const mbus_scan *scan) {
  if (scan->by_primary)
    return scan->next_address / (MBUS_ADDRESS_LAST + 1.0);
  double progress = 0, weight = 1;
  for (unsigned depth = 0; depth < scan->depth && depth < 3; depth++) {
    unsigned done = scan->levels[depth].next - (depth + 1 < scan->depth);
    weight /= 10;
    progress += weight * (done < 10 ? done : 9.9);
  }
  return scan->done || progress > 1 ? 1 : progress;
}

void mbus_finding_explain(const mbus_finding *finding, char *out, size_t size) {
  mbus_format(out, size, "%s: ", mbus_target_label(&finding->target).text);
  if (finding->seen == MBUS_SAW_SOMEONE)
    mbus_append(
        out, size,
        "a meter acknowledges but could not be read; try a longer timeout");
  else if (mbus_target_is_secondary(&finding->target))
    mbus_append(out, size,
                "collision of meters that cannot be told apart; connect them "
                "one at a time and give each its own id");
  else
    mbus_append(out, size,
                "collision of several meters; scan without --primary to find "
                "them by secondary address");
}

const char *mbus_finding_warning(const mbus_finding *finding) {
  uint32_t id = mbus_target_is_secondary(&finding->target)
                    ? finding->target.pattern.id
                : finding->seen == MBUS_SAW_ONE
                    ? mbus_telegram_parse(&finding->frame).header.identity.id
                    : MBUS_ANYONE.id;
  return id ? NULL
            : "00000000 is the factory's id, and several new meters may hide "
              "behind it. Give each its own: \"mbusctl set BUS 00000000 id "
              "NEW_ID --fabrication N\", with the fabrication number on the "
              "module, or connect them one at a time";
}

mbus_label mbus_finding_name(const mbus_finding *finding) {
  mbus_header header = mbus_telegram_parse(&finding->frame).header;
  const mbus_identity *identity =
      header.has_identity ? &header.identity : &finding->target.pattern;
  mbus_label name;
  if (!header.has_identity && !mbus_target_is_secondary(&finding->target))
    mbus_format(name.text, sizeof name.text, "meter_%u",
                finding->target.address);
  else
    mbus_format(name.text, sizeof name.text, "%s_%08" PRIX32,
                identity->maker == 0xFFFF
                    ? "meter"
                    : mbus_maker_label(identity->maker).text,
                identity->id);
  if (finding->shares_id)
    mbus_append(name.text, sizeof name.text, "_%02X_%02X", identity->version,
                identity->medium);
  return name;
}
