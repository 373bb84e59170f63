/* What holds for any telegram, on seeded random ones. */
#include "support/decoded.h"

#include "mbus/protocol/receiver.h"

enum { SEEDS = 4, ROUNDS = 5000 };

static void put(mbus_frame *frame, uint32_t byte) {
  frame->data[frame->size++] = (uint8_t)byte;
}

/* Sound in structure, arbitrary in meaning. Returns the number of records. */
static size_t random_records(uint64_t *seed, mbus_frame *frame) {
  static const uint8_t sizes[] = {0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4};
  size_t count = 0;
  *frame = test_answer(HEADER);
  for (; frame->size < MBUS_DATA_MAX - 20; count++) {
    uint32_t field = test_random(seed, sizeof sizes),
             difes = test_random(seed, 3), vifes = test_random(seed, 4);
    put(frame, field | test_random(seed, 8) << 4 | (difes ? 0x80 : 0));
    while (difes--)
      put(frame, test_random(seed, 128) | (difes ? 0x80 : 0));
    uint32_t vif = test_random(seed, 128);
    put(frame, (vif == 0x7C ? 0x7D : vif) | (vifes ? 0x80 : 0));
    while (vifes--)
      put(frame, test_random(seed, 128) | (vifes ? 0x80 : 0));
    for (int i = 0; i < sizes[field]; i++)
      put(frame, test_random(seed, 256));
  }
  return count;
}

static void require_publishable(const decoded *telegram) {
  for (size_t i = 0; i < telegram->series.count; i++) {
    const mbus_series *series = &telegram->series.items[i];
    REQUIRE(series->name[0] &&
                !series->name[strspn(series->name, MBUS_NAME_CHARACTERS)],
            "bad name \"%s\"", series->name);
    REQUIRE(mbus_series_find(&telegram->series, series->name) == series,
            "%s comes twice", series->name);
    REQUIRE(isfinite(series->value) && series->type[0],
            "%s has no value or type", series->name);
    bool unsigned_type = strcmp(series->type, "count") == 0 ||
                         strcmp(series->type, "timestamp") == 0;
    REQUIRE(series->value >= 0 || !unsigned_type, "%s is negative",
            series->name);
  }
}

TEST_RUNS(any_bytes_give_distinct_clean_finite_series, SEEDS) {
  static const uint8_t cis[] = {0x70, 0x72, 0x73, 0x76, 0x78, 0x78, 0x7A};
  uint64_t seed = (uint64_t)row;
  for (int round = 0; round < ROUNDS; round++) {
    mbus_frame frame = {.kind = MBUS_FRAME_LONG,
                        .ci = cis[test_random(&seed, sizeof cis)]};
    for (uint32_t size = test_random(&seed, MBUS_DATA_MAX + 1); size; size--)
      put(&frame, test_random(&seed, 256));
    require_publishable(decode_frame(&frame));
  }
}

TEST_RUNS(a_cut_telegram_gives_a_prefix_of_the_whole_one, SEEDS) {
  uint64_t seed = (uint64_t)row;
  for (int round = 0; round < ROUNDS / 10; round++) {
    char whole[4096];
    mbus_frame frame;
    size_t count = random_records(&seed, &frame);
    decoded *telegram = decode_frame(&frame);
    REQUIRE(telegram->readout.count == count, "%s", test_hex_of(&frame));
    require_publishable(telegram);
    mbus_format(whole, sizeof whole, "%s", names_of(telegram));

    frame.size = (uint8_t)test_random(&seed, frame.size);
    const char *part = names_of(decode_frame(&frame));
    REQUIRE(strncmp(whole, part, strlen(part)) == 0, "%s", test_hex_of(&frame));
  }
}

TEST_RUNS(names_do_not_depend_on_values, SEEDS) {
  uint64_t seed = (uint64_t)row;
  for (int round = 0; round < ROUNDS / 10; round++) {
    char before[4096];
    mbus_frame frame;
    random_records(&seed, &frame);
    decoded *telegram = decode_frame(&frame);
    mbus_format(before, sizeof before, "%s", names_of(telegram));
    for (size_t i = 0; i < telegram->readout.count; i++) {
      mbus_span data = telegram->readout.entries[i].record.data;
      memset(frame.data + (data.bytes - telegram->telegram.frame.data),
             round % 2 ? 0xFF : 0, data.size);
    }
    REQUIRE(strcmp(before, names_of(decode_frame(&frame))) == 0, "%s",
            test_hex_of(&frame));
  }
}

TEST_RUNS(any_reading_comes_back_in_any_coding_and_resolution, SEEDS) {
  uint64_t seed = (uint64_t)row;
  for (int round = 0; round < ROUNDS; round++) {
    uint32_t reading = test_random(&seed, 100000000),
             step = test_random(&seed, 8);
    char hex[256], decimal[32];
    mbus_format(hex, sizeof hex,
                "76 12345678 0443 01 07 2A 00 0000 04 %02X %08X 4C %02X %08u",
                step, reading, step, reading);
    mbus_format(decimal, sizeof decimal, "%ue%d", reading, (int)step - 3);
    decoded *telegram = decode(hex);
    double expected = strtod(decimal, NULL);
    REQUIRE(series_of(telegram, "energy_wh-energy") == expected &&
                series_of(telegram, "energy_wh-energy_storage1") == expected,
            "%s", hex);
  }
}

TEST_RUNS(no_frame_with_one_wrong_byte_is_received, SEEDS) {
  uint64_t seed = (uint64_t)row;
  for (int round = 0; round < ROUNDS; round++) {
    uint8_t bytes[MBUS_FRAME_MAX];
    mbus_frame frame;
    mbus_receiver receiver = {0};
    random_records(&seed, &frame);
    uint32_t count = (uint32_t)mbus_frame_encode(&frame, bytes);
    bytes[test_random(&seed, count)] ^= (uint8_t)(1 + test_random(&seed, 255));
    for (size_t i = 0; i < count; i++)
      REQUIRE(!mbus_receiver_push(&receiver, bytes[i], &frame) ||
                  frame.kind != MBUS_FRAME_LONG,
              "round %d", round);
  }
}
