#include "sheet.h"

#include "mbus/files/meter_list.h"

#define K "A0A1A2A3A4A5A6A7A8A9AAABACADAEAF"

static char warnings[4 * MBUS_MESSAGE_MAX];

static void keep_warning(const char *text) {
  mbus_append(warnings, sizeof warnings, "%s\n", text);
}

static bool read_list(mbus_meter_list *list, const char *text) {
  warnings[0] = '\0';
  return mbus_meter_list_read(list, sheet_of(text, strlen(text)), keep_warning);
}

TEST(a_listed_row_gives_each_option_and_its_own_columns_in_order) {
  mbus_meter_list list;
  ck_assert(read_list(
      &list, "Zimmer;id;address;name;ratio;direction;key;interval;cutoff;Note;"
             "Empty;Note;Secret\n"
             "3;410002;7;=\"04\";200/5 A;Export;" K ";0,5;ja;\"a\"\"b\";;c;" K
             "\n;00000002.GMC;;;40,0\n"));
  const mbus_listed_meter *meter = list.items;
  ck_assert_uint_eq(list.count, 2);
  ck_assert_str_eq(meter->name, "04");
  ck_assert(meter->id.id == 0x00410002 && meter->address == 7);
  ck_assert(meter->ratio == 40 && meter->interval == 0.5);
  ck_assert(meter->is_export && meter->cutoff && meter->key.bytes[15] == 0xAF);
  ck_assert_str_eq(
      meter->columns,
      "{\"Zimmer\":\"3\",\"Note\":\"a\\\"b\",\"Note (12)\":\"c\"}");
  ck_assert(strstr(warnings, "line 2, column M: cells that look like a key"));
  ck_assert_str_eq(meter[1].name, "GMC_00000002");
  ck_assert(meter[1].ratio == 40 && !meter[1].columns);
  mbus_meter_list_free(&list);
}

static const struct {
  const char *text, *error;
} wrong_lists[] = {
    {"id,name\n1,a\n2,a", "line 3, column B (name): duplicate name: line 2"},
    {"id,name\n1,a\n00000001.GMC,b", "line 3, column A (id): duplicate id"},
    {"id,name\n2.04E+07,a", "line 2, column A (id): a spreadsheet has rounded"},
    {"id,name\n1,a/b", "(name): a name must not contain"},
    {"id,name\n1,\"a\nb\"", "(name): it holds a line break"},
    {"id,name\n1," K, "(name): it looks like a key"},
    {"id,name,key\n1,a," K "0", "(key): it needs 32 hex digits"},
    {"address,name\n251,a", "(address): it needs a primary address"},
    {"id,name,ratio\n1,a,0", "(ratio): it needs a ratio above 0"},
    {"id,name,ratio\n1,a,200/0", "(ratio): it needs a ratio above 0"},
    {"id,name,ratio\n1,a,1.000/5", "(ratio): it needs a ratio above 0"},
    {"id,name,ratio\n1,a,1.000", "(ratio): 1.000 may have decimals"},
    {"id,name,direction\n1,a,out", "(direction): it needs import or export"},
    {"id,name,interval\n1,a,0", "(interval): it needs seconds"},
    {"id,name,tenant\n,,Miller", "the row has no name, id or address"},
    {"id,tenant\n1,Miller", "the header lacks the column \"name\""},
};

TEST(a_wrong_list_is_refused_without_showing_a_key_or_a_tenant) {
  for (size_t i = 0; i < MBUS_COUNT(wrong_lists); i++) {
    mbus_meter_list list;
    const char *error = list.csv.error;
    ck_assert(!read_list(&list, wrong_lists[i].text));
    ck_assert_msg(strstr(error, wrong_lists[i].error), "%s", error);
    ck_assert(!strstr(error, "A0A1") && !strstr(error, "Miller"));
    mbus_meter_list_free(&list);
  }
}
