#include "formats.h"

#include <string.h>

/* Protocol Buffers: a field's number and its wire type. */
enum {
  FIRST_AS_BYTES = 1 << 3 | 2,
  SECOND_AS_BYTES = 2 << 3 | 2,
  FIRST_AS_DOUBLE = 1 << 3 | 1,
  SECOND_AS_VARINT = 2 << 3 | 0,
};

enum { SNAPPY_LITERAL_WITH_4_BYTE_LENGTH = 63 << 2 };

/* printf would take most of the time of a load. */
static void put_whole(FILE *body, uint64_t number) {
  char digits[20], *first = digits + sizeof digits;
  do
    *--first = (char)('0' + number % 10);
  while (number /= 10);
  fwrite_unlocked(first, 1, (size_t)(digits + sizeof digits - first), body);
}

static bool is_whole(double value) {
  return value >= 0 && value < 1e15 && value == (double)(uint64_t)value;
}

void put_lines(FILE *body, const char *measurement, const piece_head *head,
               const sample *samples) {
  char start[2 * sizeof *head];
  mbus_format(start, sizeof start,
              "%s,host=%s,instance=%s,type=%s,type_instance=%s value=",
              measurement, head->host, head->instance, head->type, head->name);
  for (const sample *each = samples; each < samples + head->count; each++) {
    fputs_unlocked(start, body);
    if (is_whole(each->value))
      put_whole(body, (uint64_t)each->value);
    else
      fprintf(body, "%.17g", each->value);
    putc_unlocked(' ', body);
    put_whole(body, (uint64_t)each->time);
    putc_unlocked('\n', body);
  }
}

static size_t varint_size(uint64_t number) {
  size_t size = 1;
  while (number >>= 7)
    size++;
  return size;
}

static void put_varint(FILE *out, uint64_t number) {
  for (; number >= 0x80; number >>= 7)
    putc_unlocked((int)(number & 0x7F) | 0x80, out);
  putc_unlocked((int)number, out);
}

static void put_little_endian(FILE *out, uint64_t number, unsigned size) {
  for (unsigned i = 0; i < size; i++, number >>= 8)
    putc_unlocked((int)(number & 0xFF), out);
}

static size_t field_size(size_t size) { return 1 + varint_size(size) + size; }

static void put_field(FILE *body, int tag, uint64_t number_or_size) {
  putc_unlocked(tag, body);
  put_varint(body, number_or_size);
}

typedef struct {
  const char *name, *value;
} label;

static size_t label_size(const label *of) {
  return field_size(strlen(of->name)) + field_size(strlen(of->value));
}

static void put_label(FILE *body, const label *of) {
  put_field(body, FIRST_AS_BYTES, label_size(of));
  put_field(body, FIRST_AS_BYTES, strlen(of->name));
  fputs_unlocked(of->name, body);
  put_field(body, SECOND_AS_BYTES, strlen(of->value));
  fputs_unlocked(of->value, body);
}

static size_t sample_size(const sample *of) {
  return 1 + sizeof of->value + 1 + varint_size((uint64_t)of->time);
}

static void put_sample(FILE *body, const sample *of) {
  uint64_t bits;
  memcpy(&bits, &of->value, sizeof bits);
  put_field(body, SECOND_AS_BYTES, sample_size(of));
  putc_unlocked(FIRST_AS_DOUBLE, body);
  put_little_endian(body, bits, sizeof bits);
  put_field(body, SECOND_AS_VARINT, (uint64_t)of->time);
}

void put_time_series(FILE *body, const piece_head *head,
                     const sample *samples) {
  char metric[2 * sizeof head->type];
  mbus_format(metric, sizeof metric, "collectd_mbus_%s", head->type);
  const label labels[] = {{"__name__", metric},
                          {"instance", head->host},
                          {"job", "collectd"},
                          {"mbus", head->instance},
                          {"type", head->name}};
  size_t size = 0;
  for (size_t i = 0; i < MBUS_COUNT(labels); i++)
    size += field_size(label_size(&labels[i]));
  for (size_t i = 0; i < head->count; i++)
    size += field_size(sample_size(&samples[i]));
  put_field(body, FIRST_AS_BYTES, size);
  for (size_t i = 0; i < MBUS_COUNT(labels); i++)
    put_label(body, &labels[i]);
  for (size_t i = 0; i < head->count; i++)
    put_sample(body, &samples[i]);
}

void put_snappy_head(FILE *out, size_t size) {
  put_varint(out, size);
  putc_unlocked(SNAPPY_LITERAL_WITH_4_BYTE_LENGTH, out);
  put_little_endian(out, size - 1, 4);
}
