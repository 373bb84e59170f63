/* One more read at midnight. The rig begins on 2026-12-20 at 09:30. */
#include "support/rig.h"

#include "mbus/poll/midnight.h"
#include "mbus/protocol/date.h"

enum { MINUTE = 60, HOUR = 3600, DAY = 86400 };

static char reads[1024]; /* each as "20T09:30 " on the host's clock */

static void note_read(const rig_instance *instance) {
  if (strcmp(instance->name, "m1") != 0)
    return;
  mbus_date date = mbus_date_from_seconds(rig.line.line.wall(&rig.line.line));
  mbus_append(reads, sizeof reads, "%02dT%02d:%02d%s ", date.day, date.hour,
              date.minute, rig_value("m1", "up") == 1 ? "" : "(down)");
}

static void begin(const char *meter, double interval, int minutes_later) {
  rig_bus(2400, meter);
  rig.bus.reads_at_midnight = true;
  rig.line.wall_step = (int64_t)minutes_later * MINUTE;
  rig.on_publish = note_read;
  rig_meter("m1", "1", interval);
}

#define MAINS "gmc,address=1"
#define BATTERY "heat,address=1,readout-gap=4140"

static const struct {
  const char *meter;
  int interval, minutes_later, hours;
  const char *reads;
} runs[] = {
    {MAINS, 6 * HOUR, 0, 19, "20T09:30 20T15:30 20T21:30 21T00:00 21T03:30 "},
    {BATTERY, DAY, 0, 49, "20T09:30 21T00:00 21T09:30 22T00:00 22T09:30 "},
    /* A regular read is near enough, or just not. */
    {MAINS, 6 * HOUR, 841, 7, "20T23:31 21T05:31 "},
    {MAINS, 6 * HOUR, 839, 7, "20T23:29 21T00:00 21T05:29 "},
    {MAINS, 6 * HOUR, 539, 7, "20T18:29 21T00:29 "},
    {MAINS, 6 * HOUR, 541, 7, "20T18:31 21T00:00 21T00:31 "},
    /* The ration moves the read, or leaves no room. */
    {BATTERY, 6 * HOUR, 825, 7, "20T23:15 21T00:25 21T05:15 "},
    {BATTERY, 6 * HOUR, 555, 7, "20T18:45 20T23:35 21T00:45 "},
    {BATTERY, 6 * HOUR, 835, 7, "20T23:25 21T05:25 "},
    {BATTERY, 2 * HOUR, 810, 3, "20T23:00 21T01:00 "},
    /* Over a day, only a month's first midnight counts. */
    {BATTERY, 7 * DAY, 0, 15 * 24, "20T09:30 27T09:30 01T00:00 03T09:30 "},
};

TEST_EACH(a_meter_is_read_once_more_at_midnight, runs) {
  begin(runs[row].meter, runs[row].interval, runs[row].minutes_later);
  rig_run(runs[row].hours * HOUR);
  ck_assert_str_eq(reads, runs[row].reads);
  ck_assert_uint_eq(rig_of("m1")->expiries, 0);
}

TEST(a_read_at_midnight_needs_the_option) {
  begin(MAINS, DAY, 0);
  rig.bus.reads_at_midnight = false;
  rig_run(25 * HOUR);
  ck_assert_str_eq(reads, "20T09:30 21T09:30 ");
}

TEST(an_aligned_meter_gets_no_second_read_at_midnight) {
  begin(MAINS, DAY, 0);
  rig.bus.meters[0].is_aligned = true;
  rig_run(40 * HOUR);
  ck_assert_str_eq(reads, "20T09:30 21T00:00 22T00:00 ");
}

/* The clock is stepped at 19:30: for summer time, for winter time, to just
 * after midnight, and past midnight. */
static const struct {
  int minutes;
  const char *reads;
} steps[] = {{60, "20T09:30 21T00:00 21T10:30 "},
             {-60, "20T09:30 21T00:00 21T08:30 "},
             {280, "20T09:30 21T00:10 21T14:10 "},
             {360, "20T09:30 21T15:30 "}};

TEST_EACH(the_read_at_midnight_follows_the_clock, steps) {
  begin(BATTERY, DAY, 0);
  rig.bus.defaults.interval = MBUS_DAY;
  rig_run(10 * HOUR);
  rig.line.wall_step += (int64_t)steps[row].minutes * MINUTE;
  rig_run(15 * HOUR);
  ck_assert_str_eq(reads, steps[row].reads);
}

TEST(a_failed_read_at_midnight_is_tried_again) {
  begin(MAINS, DAY, 0);
  rig_run(14 * HOUR);
  rig_set(0, "dead");
  rig_run(30 * MINUTE + 20);
  rig_set(0, "dead=0");
  rig_run(HOUR);
  ck_assert_str_eq(reads, "20T09:30 21T00:00(down) 21T00:01 ");
}

/* The intervals run from 70 minutes to 12 hours, and drift against midnight. */
TEST_RUNS(a_rationed_meter_loses_no_reading_to_midnight, 40) {
  int interval = (70 + 17 * row) * MINUTE;
  begin(BATTERY, interval, 37 * row);
  rig.on_publish = NULL;
  rig_run(5 * DAY);
  int regular = (5 * DAY + interval - 1) / interval;
  assert_between(rig_of("m1")->ups, regular, regular + 5);
  ck_assert_uint_eq(rig_of("m1")->downs, 0);
  /* One refused request shows that the meter does not answer twice. */
  assert_between(rig_sent("B 01") - (int)rig_of("m1")->ups, 0, 1);
}

/* Three regular reads and 24 early tries are a day's ration. */
TEST_RUNS(a_spent_ration_leaves_no_read_at_midnight, 2) {
  mbus_time evening = MBUS_SECOND * 20 * HOUR,
            morning = MBUS_SECOND * 28 * HOUR;
  mbus_schedule_entry entry = {.state = MBUS_LIVE,
                               .interval = morning - evening,
                               .read_at = evening,
                               .due = morning};
  for (int i = 0; i < 23 + row; i++)
    mbus_count_extra_readout(&entry.early_tries, evening);
  mbus_midnight_plan(&entry, evening, 0);
  ck_assert_int_eq(entry.due, row ? morning : MBUS_DAY);
}
