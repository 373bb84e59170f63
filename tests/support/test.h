/* Tests on libcheck that register themselves. Each runs in its own process. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include "mbus/protocol/frame.h"
#include "mbus/protocol/text.h"

#include <check.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

void test_register(const TTest *test, int runs);

/* Runs once for each `row` from 0 to runs - 1. */
#define TEST_RUNS(name, runs)                                                  \
  static void name(int row);                                                   \
  __attribute__((constructor)) static void register_##name(void) {             \
    static const TTest test = {#name, name, __FILE__, __LINE__};               \
    test_register(&test, runs);                                                \
  }                                                                            \
  static void name(int row __attribute__((unused)))

#define TEST(name) TEST_RUNS(name, 1)
#define TEST_EACH(name, table) TEST_RUNS(name, (int)MBUS_COUNT(table))

/* Unlike ck_assert, this costs nothing when it holds, which matters in loops.
 */
#define REQUIRE(condition, ...)                                                \
  do {                                                                         \
    if (!(condition))                                                          \
      ck_abort_msg(__VA_ARGS__);                                               \
  } while (0)

#define assert_contains(text, part)                                            \
  ck_assert_msg(strstr(text, part), "\"%s\" lacks \"%s\"", text, part)
#define assert_between(value, least, most)                                     \
  ck_assert_msg((double)(value) >= (least) && (double)(value) <= (most),       \
                "%s is %.15g, not %g to %g", #value, (double)(value),          \
                (double)(least), (double)(most))
#define assert_number(value, expected)                                         \
  assert_between(value, (expected)-fabs((double)(expected)) * 1e-12,           \
                 (expected) + fabs((double)(expected)) * 1e-12)
#define assert_absent(value)                                                   \
  ck_assert_msg(isnan(value), "%s is %.15g, but should be absent", #value,     \
                value)

/* Pairs of hex digits, with spaces anywhere between them. */
size_t test_bytes(const char *hex, uint8_t *out);

/* A meter's answer from address 5, given as CI and data. */
mbus_frame test_answer(const char *hex);

/* Valid until the next call. */
const char *test_hex_of(const mbus_frame *frame);

uint32_t test_random(uint64_t *seed, uint32_t limit);
void test_set_zone(const char *zone);

/* CI 72h and the header of meter 12345678 from maker ABC, version 1, water. */
#define HEADER "72 78563412 4304 01 07 2A 00 0000 "

#endif
