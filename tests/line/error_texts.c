#include "support/test.h"

#include "mbus/line/error_text.h"

#include <errno.h>

TEST(an_error_has_its_text_with_any_c_library) {
  ck_assert_str_eq(mbus_error_text_of(ECONNREFUSED).text, "Connection refused");
}
