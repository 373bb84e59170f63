#include "sheet.h"

#include "mbus/files/key_file.h"

#define K "A0A1A2A3A4A5A6A7A8A9AAABACADAEAF"
#define L "B0B1B2B3B4B5B6B7B8B9BABBBCBDBEBF"

/* Each key is given by its last byte. */
static const struct {
  const char *text, *keys, *warning;
} readable[] = {
    {"12345678," K, "12345678=AF", ""},
    {K ";12345678.GMC.0A.02\r", "12345678.GMC.0A.02=AF", ""},
    {"12345678 " K " # cellar, left\n410002\t" L "\n",
     "12345678=AF 00410002=BF", ""},
    {"1," K "\n2;" L "\n3 none\n\x1A", "00000001=AF 00000002=BF 00000003=none",
     ""},
    {"Meter,Key\n12345678;" K "\n", "12345678=AF", ""},
    {"12345678;cellar," K "\n2,none", "12345678=AF 00000002=none", ""},
    {"# a,\"b\n12345678," K "#c\n  # 2," L "\n#3," L "\n", "12345678=AF", ""},
    {"12345678,none # was," K, "12345678=none", ""},
    {"\"12345678\",\"" K "\" # a\n\"2\",\"" L "\"\n", "12345678=AF 00000002=BF",
     ""},
    {"\"12345678," K "\"\n", "12345678=AF", ""},
    {"=\"0123\",'" K "\n'0124," L ",1/2\" pipe", "00000123=AF 00000124=BF", ""},
    {"12345678,a0 a1 a2 a3 a4 a5 a6 a7 a8 a9 aa ab ac ad ae af,3",
     "12345678=AF", ""},
    {"Our keys\nCompteur;Secret\n12345678;;" K, "12345678=AF", ""},
    {"Key,Meter\n12345678," K, "12345678=AF", ""},
    {"Meter,Number,Key\nkitchen,12345678," K, "12345678=AF", ""},
    {"#\tid\tkey\n12345678\t" K, "12345678=AF", ""},
    {"12345678," K "\n12345678," K, "12345678=AF", ""},
    {"No,Meter,Key\n1,42," K "\n2,12345678," L, "00000042=AF 12345678=BF", ""},
    {"#,Meter,Key\n1,42," K, "00000042=AF", ""},
    {"ID,Serial number,Key\n1,12345678," K, "12345678=AF", ""},
    {"1,12345678," K "\n2,12345679," L, "12345678=AF 12345679=BF", ""},
    {"\"Main St, 12\",12345678," K, "12345678=AF", ""},
    {"Flat #3,12345678," K "\nFlat #4,2," L, "12345678=AF 00000002=BF", ""},
    {"12345678,None," K, "12345678=AF", ""},
    {"id,remark,key\n1,None," K "\n2," K ",None", "00000001=AF 00000002=none",
     ""},
    {"Keys;2026\n\nOld key;SCHL\xDCSSEL;Z\xE4hler-Nr.\n" L ";" K ";7",
     "00000007=AF", ""},
    {"id,note,key\n7,\"a\nb\"," K, "00000007=AF", ""},
    {"1," K "\nid,key\n2," L, "00000001=AF 00000002=BF", ""},
    {"42," K ",20260331", "00000042=AF",
     "line 1, column A: this is taken as the id"},
    {"1," K "\n#N/A," L, "00000001=AF", "line 2: it begins with #"},
    {"1,410002," K, "00410002=AF", "line 1, column B: this is taken as the id"},
    {"flat,id,key\n#3,1," K "\n4,2," L, "00000002=BF",
     "line 2: it begins with #"},
};

TEST_EACH(a_key_file_gives_each_meter_its_key, readable) {
  mbus_key_list list = {0};
  char message[MBUS_MESSAGE_MAX], keys[128] = "";
  const char *path = sheet_of(readable[row].text, strlen(readable[row].text));
  REQUIRE(mbus_load_key_file(&list, path, message, sizeof message), "%s",
          message);
  for (size_t i = 0; i < list.count; i++) {
    const mbus_listed_key *item = &list.items[i];
    mbus_append(keys, sizeof keys, "%s%s=", i ? " " : "",
                mbus_identity_label(&item->pattern).text);
    if (item->key.kind == MBUS_KEY_NONE)
      mbus_append(keys, sizeof keys, "none");
    else
      mbus_append_hex(keys, sizeof keys, &item->key.bytes[15], 1, "");
  }
  free(list.items);
  ck_assert_str_eq(keys, readable[row].keys);
  if (readable[row].warning[0])
    assert_contains(message, readable[row].warning);
  else
    ck_assert_str_eq(message, "");
}

static const struct {
  const char *bytes;
  size_t size;
  const char *error;
} refused[] = {
    {BYTES(""), "it holds no key"},
    {BYTES("id,key\n"), "it holds no key"},
    {BYTES("11," K "\n\0\n2," L), "line 2: it holds a NUL byte"},
    {BYTES("1," K "\n1," L), "line 2, column A: this id already has another"},
    {BYTES("1," K "\n2," K "0"), "line 2, column B: it needs an id"},
    {BYTES("1,None," K "0"), "line 1, column C: it needs an id"},
    {BYTES("1," K ",a\n2,,None"), "line 2, column C: it needs an id"},
    {BYTES("id,key,note\n1,,None"), "line 2, column B (key): it needs"},
    {BYTES("no,id,key\n1,," K), "line 2, column B (id): it lacks"},
    {BYTES("no;id;key\n1;2,04E+07;" K), "column B (id): a spreadsheet has"},
    {BYTES("1,2.04E+07," K), "line 1, column B: a spreadsheet has rounded"},
    {BYTES("\"Main St, 12\",," K), "line 1: it lacks the meter's id"},
    {BYTES("id,key\n1," K "\n" L "," L), "line 3, column A (id): it lacks"},
    {BYTES("1," K ",\"\n2," L ",\"\n"), "line 1, column C: the cell's quote"},
};

TEST_EACH(a_bad_key_file_is_refused_without_showing_a_key, refused) {
  mbus_key_list list = {0};
  char message[MBUS_MESSAGE_MAX];
  const char *path = sheet_of(refused[row].bytes, refused[row].size);
  ck_assert(!mbus_load_key_file(&list, path, message, sizeof message));
  free(list.items);
  assert_contains(message, path);
  assert_contains(message, refused[row].error);
  ck_assert(!strstr(message, "A1A2") && !strstr(message, "B1B2"));
}
