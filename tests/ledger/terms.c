/* The groups, parents and columns that the running ledger writes. */
#include "running.h"

#include "mbus/ledger/report_terms.h"

/* "group/parent", or "none" for a name without terms. */
static const char *terms_on(const char *name, const char *day) {
  static char text[MBUS_MESSAGE_MAX];
  mbus_store *store = mbus_store_open(site.path, MBUS_STORE_READ, 0);
  mbus_store_begin(store, false);
  json_t *all = mbus_report_terms_load(store);
  REQUIRE(mbus_store_commit(store), "%s", mbus_store_error(store));
  mbus_report_terms terms =
      mbus_report_terms_on(all, name, mbus_day_at(site_time(day)));
  mbus_format(text, sizeof text, "%s/%s", terms.group, terms.parent);
  json_decref(all);
  mbus_store_close(store);
  return terms.columns ? text : "none";
}

static void start_with(const char *time, const char *names, const char *group,
                       const char *parent) {
  site_stop();
  site.terms = (mbus_meter_terms){(char *)group, .parent = (char *)parent};
  site_start(time, names);
}

TEST(the_first_terms_hold_for_the_past_and_later_ones_from_their_day) {
  start_with("2026-01-10", "flat", NULL, NULL);
  ck_assert_str_eq(terms_on("flat", "2026-01-10"), "/");
  start_with("2026-02-10", "flat", "WE 4", "main");
  start_with("2026-03-10", "flat", "WE 5", "main");
  ck_assert_str_eq(terms_on("flat", "2025-12-01"), "WE 4/main");
  ck_assert_str_eq(terms_on("flat", "2026-03-09"), "WE 4/main");
  ck_assert_str_eq(terms_on("flat", "2026-03-10"), "WE 5/main");
}

TEST(a_removed_sub_meter_leaves_its_parent_at_the_months_end) {
  start_with("2026-01-10", "flat unread", "WE 4", "main");
  site_read("flat", 0x11, 5);
  start_with("2026-02-10", "", NULL, NULL);
  ck_assert_str_eq(terms_on("flat", "2026-02-28"), "WE 4/main");
  ck_assert_str_eq(terms_on("flat", "2026-03-01"), "WE 4/");
  ck_assert_str_eq(terms_on("unread", "2026-02-28"), "none");
}

TEST(a_renamed_meter_keeps_its_terms) {
  start_with("2026-01-10", "flat", "WE 4", "main");
  site_read("flat", 0x11, 5);
  start_with("2026-02-10", "shop", "Shop", "main");
  site_read("shop", 0x11, 6);
  site_wait(1);
  ck_assert_str_eq(terms_on("shop", "2026-01-31"), "WE 4/main");
  ck_assert_str_eq(terms_on("shop", "2026-03-01"), "Shop/main");
  ck_assert_str_eq(terms_on("flat", "2026-01-31"), "none");
}
