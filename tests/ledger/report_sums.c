#include "mbus/ledger/report_sums.h"
#include "mbus/protocol/text.h"

#include "support/test.h"

#define NONE MBUS_NO_AMOUNT
#define NOTE(name) mbus_note_bit(MBUS_NOTE_##name)

enum { ROWS_MAX = 12 };

static mbus_report_row rows[ROWS_MAX];
static mbus_report report;
static mbus_days period;

static mbus_day day_of(const char *text) {
  mbus_day day;
  ck_assert(mbus_days_parse_date(text, &day));
  return day;
}

static void begin(const char *days) {
  test_set_zone("UTC0");
  ck_assert(mbus_days_parse(days, &period));
  report = (mbus_report){.rows = rows, .terms = json_object()};
}

static void end(void) { json_decref(report.terms); }

/* In the form that mbus_report_terms_load gives. */
static void set_parent(const char *name, const char *parent,
                       const char *since) {
  if (!json_object_get(report.terms, name))
    json_object_set_new(report.terms, name, json_array());
  json_array_append_new(
      json_object_get(report.terms, name),
      json_pack("[i s s {}]", (int)day_of(since), "", parent));
}

/* The comparisons and the cost are the same as the consumption. */
static mbus_report_row *add(const char *name, const char *group,
                            mbus_utility utility, mbus_amount amount) {
  mbus_report_figure figure = {amount, amount == NONE ? NOTE(MISSING) : 0};
  mbus_report_row *row = &rows[report.row_count++];
  *row = (mbus_report_row){.name = name,
                           .utility = utility,
                           .days = period,
                           .terms = {.group = group, .parent = ""},
                           .consumption = figure,
                           .previous = figure,
                           .year_before = figure,
                           .cost = amount};
  return row;
}

static void add_rest(const char *name, const char *parent, mbus_amount amount) {
  mbus_report_row *row = add(name, "A", MBUS_WATER, amount);
  row->is_rest = true;
  row->terms.parent = parent;
}

/* The rows' names and the sums, in the table's order: "a b =3 c =?". */
static mbus_shown outline(void) {
  mbus_shown out = {""};
  mbus_report_sum sum;
  mbus_report_sort_by_group(&report);
  for (size_t i = 0; i < report.row_count; i++) {
    mbus_append(out.text, sizeof out.text, "%s%s", i ? " " : "", rows[i].name);
    if (!mbus_report_sum_after(&report, i, &sum))
      continue;
    if (sum.consumption.amount == NONE)
      mbus_append(out.text, sizeof out.text, " =?");
    else
      mbus_append(out.text, sizeof out.text, " =%d",
                  (int)sum.consumption.amount);
  }
  return out;
}

static void assert_outline(const char *expected) {
  mbus_shown found = outline();
  ck_assert_str_eq(found.text, expected);
}

static mbus_report_sum last_sum(void) {
  mbus_report_sum sum;
  mbus_report_sort_by_group(&report);
  ck_assert(mbus_report_sum_after(&report, report.row_count - 1, &sum));
  return sum;
}

TEST(each_group_period_and_utility_has_a_sum) {
  begin("2026-04");
  add("a", "WE 2", MBUS_WATER, 32);
  ck_assert(mbus_days_parse("2026-03", &period));
  add("alone", "", MBUS_WATER, 64);
  add("d", "WE 10", MBUS_WATER, 1);
  add("b", "WE 2", MBUS_WATER, 2);
  add("c", "WE 2", MBUS_ELECTRICITY, 4);
  add("a", "WE 2", MBUS_WATER, -8);
  assert_outline("c =4 a b =-6 a =32 d =1 alone");
  end();
}

TEST(a_sum_leaves_out_what_an_ancestor_in_it_has_counted) {
  begin("2026-03");
  add("main", "A", MBUS_WATER, 100);
  add_rest("main_rest", "main", 30);
  add("riser", "B", MBUS_WATER, 60);
  add("tap", "A", MBUS_WATER, NONE);
  add("well", "A", MBUS_WATER, 5);
  set_parent("riser", "main", "2026-01-01");
  set_parent("without_row", "riser", "2026-01-01");
  set_parent("tap", "without_row", "2026-01-01");
  assert_outline("main main_rest tap well =105 riser =60");
  end();
}

TEST(a_sum_adds_sub_meters_and_a_rest_whose_parent_it_lacks) {
  begin("2026-03");
  add("main", "A", MBUS_ELECTRICITY, 100);
  add_rest("main_rest", "main", 30);
  add("tap", "A", MBUS_WATER, 7);
  set_parent("tap", "main", "2026-01-01");
  assert_outline("main =100 main_rest tap =37");
  end();
}

TEST(a_sum_carries_its_rows_notes_and_needs_each_cost) {
  begin("2026-03");
  add("a", "A", MBUS_WATER, 1)->consumption.notes = NOTE(FAR);
  add("b", "A", MBUS_WATER, 2)->consumption.notes = NOTE(JUMP);
  add("c", "A", MBUS_WATER, 4)->previous.amount = NONE;
  rows[0].cost = 10;
  mbus_report_sum sum = last_sum();
  ck_assert_uint_eq(sum.consumption.notes, NOTE(FAR) | NOTE(JUMP));
  ck_assert_int_eq(sum.previous.amount, NONE);
  ck_assert_int_eq(sum.year_before.amount, 7);
  ck_assert_int_eq(sum.cost, 16);
  rows[1].cost = NONE;
  ck_assert_int_eq(last_sum().cost, NONE);
  end();
}

TEST(a_sum_that_lacks_a_figure_has_only_a_subtotal) {
  begin("2026-03");
  add("a", "A", MBUS_WATER, 3);
  add("b", "A", MBUS_WATER, NONE);
  mbus_report_sum sum = last_sum();
  ck_assert_int_eq(sum.consumption.amount, NONE);
  ck_assert_uint_eq(sum.consumption.notes, NOTE(MISSING));
  ck_assert_int_eq(sum.cost, NONE);
  ck_assert_int_eq(sum.subtotal, 3);
  ck_assert_int_eq(mbus_sum_role_of(&sum, &rows[1]), MBUS_SUM_NO_FIGURE);
  end();
}

TEST(a_meter_without_account_makes_each_sum_of_its_group_incomplete) {
  begin("2026-03");
  add("a", "A", MBUS_ELECTRICITY, 1);
  add("b", "A", MBUS_WATER, 2);
  add("new", "A", MBUS_NO_UTILITY, NONE);
  add("c", "B", MBUS_WATER, 4);
  add("only", "C", MBUS_NO_UTILITY, NONE);
  assert_outline("new a =? b =? c =4 only");
  end();
}

static void add_tap_with_parent_until(const char *day) {
  add("main", "A", MBUS_WATER, 100);
  add("tap", "A", MBUS_WATER, 7);
  set_parent("tap", "main", "2020-01-01");
  set_parent("tap", "", day);
}

TEST(a_sum_takes_each_periods_own_parents) {
  begin("2026-03");
  period.last = period.first;
  add_tap_with_parent_until("2026-03-20");
  mbus_report_sum sum = last_sum();
  ck_assert_int_eq(sum.consumption.amount, 107);
  ck_assert_int_eq(sum.previous.amount, 100);
  ck_assert_int_eq(sum.year_before.amount, 100);
  ck_assert_str_eq(mbus_report_parent_of(&report, &rows[1]), "");
  end();
}

TEST(a_parent_for_part_of_a_period_gives_no_sum_unless_the_meter_ended) {
  begin("2026");
  add_tap_with_parent_until("2026-07-01");
  mbus_report_sum sum = last_sum();
  ck_assert_int_eq(sum.consumption.amount, NONE);
  ck_assert_int_eq(mbus_sum_role_of(&sum, &rows[1]), MBUS_SUM_UNCLEAR);
  mbus_report_part part = {.end.time = mbus_day_start(day_of("2026-06-12"))};
  rows[1].parts = &part;
  rows[1].part_count = 1;
  assert_outline("main tap =100");
  rows[1].parts = NULL;
  end();
}

TEST(parents_in_a_ring_give_no_sum) {
  begin("2026-03");
  add("a", "A", MBUS_WATER, 1);
  add("b", "A", MBUS_WATER, 2);
  add("c", "A", MBUS_WATER, 4);
  set_parent("a", "b", "2026-01-01");
  set_parent("b", "a", "2026-01-01");
  assert_outline("a b c =?");
  end();
}

TEST(a_sum_is_exact_and_stops_at_the_largest_amount) {
  begin("2026-03");
  add("a", "A", MBUS_WATER, MBUS_AMOUNT_MAX - 3);
  add("b", "A", MBUS_WATER, 2);
  ck_assert_int_eq(last_sum().consumption.amount, MBUS_AMOUNT_MAX - 1);
  while (report.row_count < ROWS_MAX)
    add("c", "A", MBUS_WATER, MBUS_AMOUNT_MAX);
  ck_assert_int_eq(last_sum().consumption.amount, MBUS_AMOUNT_MAX);
  end();
}
