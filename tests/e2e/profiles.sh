# shellcheck shell=bash
# Profiles, through mbusctl and a real collectd.

# The file holds what release 0.1.0 made of each telegram. The two corrections:
# `fault` follows a profile's bits, and Schneider's float energies are left out.
test_the_series_of_the_first_release_stay() {
  local released=$ROOT/tests/release/decoded-0.1.0.jsonl
  jq -r .telegram "$released" >"$STAGE/telegrams.hex"
  ctl 0 decode --json --meter-time UTC "$STAGE/telegrams.hex"
  jq -cs --slurpfile released "$released" '
    range($released | length) as $i | .[$i] as $now | $released[$i] as $was
    | (select([$now.records[].name] != $was.records) | "\($was.of): names"),
      ($was.series | to_entries[] | select(.key != "bool-fault" and $now.series[.key] != .value)
       | select($was.of != "schneider" or $now.series[.key] != null or (.key | startswith("energy_wh") | not))
       | "\($was.of): \(.key)")' "$STAGE/stdout" >"$STAGE/changed"
  [[ ! -s $STAGE/changed ]] || die "These have changed: $(cat "$STAGE/changed")"
  expect_json 'length > 35'
}

GUIDE=$ROOT/docs/profiles.md

# guide_block LANGUAGE N: the guide's Nth block of that language.
guide_block() {
  awk -v start="\`\`\`$1" -v wanted="$2" '/^```/ { inside = $0 == start && ++count == wanted; next } inside' "$GUIDE"
}

# Leaves meter.hex and profiles/xyz.json, as docs/profiles.md gives them.
follow_the_guide() {
  mkdir "$STAGE/profiles"
  guide_block sh 1 | grep -v ^mbusctl | (cd "$STAGE" && bash)
  guide_block json 1 >"$STAGE/profiles/xyz.json"
}

test_the_guide_has_each_key_and_word_of_the_schema() {
  jq -r '.. | objects | (.properties // {} | keys[]), .enum[]? | select(. != "")' "$ROOT/conf/profile.schema.json" | sort -u >"$STAGE/words"
  expect_text words folds_above_one
  expect_text words m3/h
  local word
  while read -r word; do
    grep -qF -e "\`$word\`" "$GUIDE" || die "The guide lacks \"$word\"."
  done <"$STAGE/words"
}

test_the_schema_has_each_key_of_the_parser() {
  grep -A3 'mbus_json_keys(' "$ROOT/plugin/meters/profile_parser.c" | tr -d '\n' | grep -o 'mbus_json_keys([^;]*' |
    grep -o '"[^"]*"' | tr -d '"!' | tr ' ' '\n' | grep . | sort -u >"$STAGE/keys"
  expect_text keys vendor_block
  jq -r '.. | objects | .properties // {} | keys[]' "$ROOT/conf/profile.schema.json" | sort -u | comm -13 - "$STAGE/keys" >"$STAGE/lacking"
  [[ ! -s $STAGE/lacking ]] || die "The schema lacks $(cat "$STAGE/lacking")"
}

test_each_example_of_the_guide_passes_the_check() {
  local count number
  count=$(grep -c '```json' "$GUIDE")
  ((count > 3)) || die "The guide has only $count examples."
  for ((number = 1; number <= count; number++)); do
    guide_block json "$number" >"$STAGE/$number.json"
  done
  ctl 0 profiles check "$STAGE"
  expect_count "$count" stdout " pass"
}

test_the_check_tells_the_mistakes_of_all_files() {
  follow_the_guide
  local folder=$STAGE/profiles
  sed 's/"xyz"/"a"/; s/"scale"/"scael"/; s/"V"/"volt"/' "$folder/xyz.json" >"$folder/a.json"
  echo '{"name": "b",}' >"$folder/b.json"
  cp "$folder/xyz.json" "$folder/z.json"
  ctl 1 profiles check "$folder" "$STAGE/none.json" --profile-dir "$folder"
  expect_text stderr 'a.json: names[0]: unknown key "scael"'
  expect_text stderr 'a.json: names[0].unit: '
  expect_text stderr 'b.json: line 1'
  expect_text stderr 'z.json: name: "xyz" is also that of'
  expect_text stderr none.json
  expect_count 5 stderr "mbusctl: "
  { bus_block cellar "$STAGE/none" "$(meter_block main 'Address 5')" && echo "ProfileDir \"$folder\""; } | with_buses
  check_collectd 1
  expect_text collectd.out 'a.json: names[0]: unknown key "scael"'
  expect_text collectd.out 'There are 3 more mistakes; run "mbusctl profiles check"'
}

test_the_guide_leads_to_a_working_profile() {
  follow_the_guide
  ctl 0 decode "$STAGE/meter.hex"
  guide_block text 1 | diff - "$STAGE/stdout"
  ctl 0 profiles check "$STAGE/profiles/xyz.json"
  ctl 0 decode "$STAGE/meter.hex" --profile-dir "$STAGE/profiles"
  guide_block text 2 | diff - "$STAGE/stdout"

  # As Notepad saves it.
  sed -i -e '1s/^/\xEF\xBB\xBF/' -e 's/$/\r/' "$STAGE/profiles/xyz.json"
  start_sim sim --baud 9600 "replay,address=5,file=$STAGE/meter.hex"
  { bus_block cellar "$BUS" "Baudrate 9600" "$(meter_block main 'Address 5')" && echo "ProfileDir \"$STAGE/profiles\""; } | with_buses
  check_collectd 0
  expect_value main/energy_wh-consumed_energy 1000
  expect_value main/energy_wh-exported_energy 200
  expect_value main/gauge-mfr21 2301
  expect_value main/bool-no_load 1
  expect_value main/bool-fault 0
}

test_a_mistake_in_a_profile_is_refused_with_its_file_and_place() {
  follow_the_guide
  sed -i 's/"scale"/"scael"/' "$STAGE/profiles/xyz.json"
  ctl 1 profiles --profile-dir "$STAGE/profiles"
  expect_text stderr 'xyz.json'
  expect_text stderr 'names[0]: unknown key "scael"'
  { bus_block cellar "$STAGE/none" "$(meter_block main 'Address 5')" && echo "ProfileDir \"$STAGE/profiles\""; } | with_buses
  check_collectd 1
  expect_text collectd.out 'names[0]: unknown key "scael"'
}

test_a_wrong_main_series_fails_the_check_and_stops_no_site() {
  follow_the_guide
  sed -i 's/"sum": "energy_tariff1"/"sum": "voltage_l1"/' "$STAGE/profiles/xyz.json"
  ctl 1 profiles check "$STAGE/profiles/xyz.json"
  expect_text stderr 'xyz.json: main[0]: "voltage_l1" is in V'
  expect_count 1 stderr "mbusctl: "
  ctl 0 decode "$STAGE/meter.hex" --json --profile-dir "$STAGE/profiles"
  expect_text stderr 'That entry is left out'
  expect_json '.[0].series | .["energy_wh-consumed_energy"] == null and .["energy_wh-exported_energy"] == 200'
  start_sim sim --baud 9600 "replay,address=5,file=$STAGE/meter.hex"
  { bus_block cellar "$BUS" "Baudrate 9600" "$(meter_block main 'Address 5')" && echo "ProfileDir \"$STAGE/profiles\""; } | with_buses
  check_collectd 0
  expect_text collectd.out 'main[0]: "voltage_l1" is in V'
  expect_value main/energy_wh-exported_energy 200
}

test_a_wrong_test_value_fails_the_check() {
  follow_the_guide
  sed -i 's/230.1/231/' "$STAGE/profiles/xyz.json"
  ctl 1 profiles check "$STAGE/profiles/xyz.json"
  expect_text stderr voltage-voltage_l1
}

test_the_table_of_models_follows_the_profiles() {
  diff <("$ROOT/scripts/models-table") <(sed -n '/^| Profile | Models/,/^$/{/./p}' "$ROOT/docs/devices.md") ||
    die "Put the output of scripts/models-table into docs/devices.md."
}

test_decode_joins_a_readout() {
  local header="08 05 72 78 56 34 12 43 04 01 02 00 00 00 00"
  { frame "$header 81 10 03 01 1F" && frame "$header 81 10 03 01 1F" && frame "$header 81 20 03 02"; } >"$STAGE/chain.hex"
  ctl 0 decode --json --readout "$STAGE/chain.hex"
  expect_json 'length == 1 and (.[0].records | length) == 2 and .[0].series["energy_wh-consumed_energy"] == 3'
  # The first telegram alone would be a partial sum.
  ctl 0 decode --json "$STAGE/chain.hex"
  expect_json '.[0].series["energy_wh-consumed_energy"] == null'
  frame "${header/78/79} 01 03 09" >>"$STAGE/chain.hex"
  ctl 1 decode --readout "$STAGE/chain.hex"
  expect_text stderr "another meter"
  # Telegrams of one layout are a chain if it ends, and a later readout if it does not.
  { frame "$header 01 03 01 1F" && frame "$header 01 03 02 1F"; } >"$STAGE/chain.hex"
  ctl 1 decode --json --readout "$STAGE/chain.hex"
  expect_json '[.[0].records[].value] == [1]'
  frame "$header 01 03 03" >>"$STAGE/chain.hex"
  ctl 0 decode --json --readout "$STAGE/chain.hex"
  expect_json '[.[0].records[].value] == [1, 2, 3]'
}

test_faults_have_names_and_can_be_ignored() {
  frame 08 05 72 78 56 34 12 2D 2C 35 04 01 00 00 00 04 06 64 00 00 00 04 FF 22 00 01 00 00 >"$STAGE/air.hex"
  ctl 0 decode --json "$STAGE/air.hex"
  expect_json '.[0].faults == ["v1_air"]'
  ctl 0 decode --json "$STAGE/air.hex" --ignore-fault 'v1_*'
  expect_json '.[0].faults == [] and .[0].series["bool-fault"] == 0'
}
