#include "support/test.h"

#include "mbus/control/name_set.h"
#include "mbus/control/request.h"

TEST(a_frame_and_its_rate_are_read) {
  mbus_control_request request;
  ck_assert(mbus_control_request_parse(
      "{\"do\":\"send\",\"baud\":300,\"frame\":\"105B056016\"}", &request));
  ck_assert_int_eq(request.action, MBUS_DO_SEND);
  ck_assert_uint_eq(request.baud, 300);
  ck_assert_uint_eq(request.frame.address, 5);
}

TEST(a_wait_cannot_hold_the_bus) {
  mbus_control_request request;
  ck_assert(mbus_control_request_parse(
      "{\"do\":\"receive\",\"wait_us\":9000000000000}", &request));
  ck_assert_int_eq(request.wait, 200000);
}

static const char *const mistakes[] = {
    "",
    "[]",
    "{}",
    "{\"do\":1}",
    "{\"do\":\"reboot\"}",
    "{\"do\":\"forget\",\"meter\":\"a\\nb\"}",
    "{\"do\":\"send\",\"baud\":301,\"frame\":\"105B056016\"}",
    "{\"do\":\"send\",\"baud\":300,\"frame\":\"105B056116\"}",
    "{\"do\":\"send\",\"baud\":300,\"frame\":\"105B056016E5\"}",
    "{\"do\":\"send\",\"baud\":300,\"frame\":\"E5\"}"};

TEST_EACH(a_wrong_request_is_refused, mistakes) {
  ck_assert(
      !mbus_control_request_parse(mistakes[row], &(mbus_control_request){0}));
}

TEST(a_name_that_is_removed_hides_no_other) {
  static mbus_name_set set;
  char name[16];
  for (int pass = 0; pass < 3; pass++) {
    for (int i = 0; i < 500; i++) {
      mbus_format(name, sizeof name, "m%d", i);
      if (pass != 1)
        ck_assert(mbus_name_set_add(&set, name) == (pass == 0 || i % 3 == 0));
      else if (i % 3 == 0)
        mbus_name_set_remove(&set, name);
    }
  }
}
