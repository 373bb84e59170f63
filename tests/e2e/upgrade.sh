# shellcheck shell=bash
# A configuration of an earlier release gives the same series.

RELEASE=$ROOT/tests/release

# start_meters METER...: those of release 0.1.0's configuration, and these on its serial bus.
start_meters() {
  start_sim serial --pty "$STAGE/port" --baud 9600 gmc,address=1,power=0,reactive=3 gmc,address=2,id=20410002,power=0,baud=2400 \
    modularis,address=3,id=06000378,fabrication=05000289,flow=0 heat,address=4,telegrams=3,subcode=80,power=0,flow=0 \
    heat,address=5,id=70000005,vendor-ci=B1,power=0,flow=0 "$@"
  start_sim gateway --baud 9600 gmc,id=20417731,power=0
}

prepare_first_release() {
  start_meters
  sed "s|@DEVICE@|$STAGE/port|; s|@PORT@|$PORT|" "$RELEASE/options-0.1.0.conf" | with_csv
}

prepare_second_release() {
  mkdir "$STAGE"/{profiles,state}
  cp "$RELEASE/profile-0.2.0.json" "$STAGE/profiles/xyz.json"
  cp "$RELEASE/state-1.json" "$STAGE/state/mbus-gateway.json"
  printf '%s\n' Meter,Key 20410007,000102030405060708090A0B0C0D0E0F >"$STAGE/keys.csv"
  # Two tariffs, a voltage and error flags; and on the second page a power of 500 W.
  {
    frame 08 08 72 78 56 34 12 3A 63 01 02 01 00 00 00 84 10 03 E8 03 00 00 84 20 03 C8 00 00 00 02 FF 21 FD 08 01 FD 17 02
    frame 08 08 72 78 56 34 12 3A 63 01 02 02 00 00 00 02 2B F4 01
  } >"$STAGE/pages.hex"
  start_sim optical --line telnet heat,address=9,id=70000009,sleeps=3000,status=04,power=0,flow=0
  local telnet_port=$PORT
  start_meters gmc,address=6,id=20410006,power=0,security=5 gmc,address=7,id=20410007,power=0,security=7 \
    "replay,address=8,file=$STAGE/pages.hex,page-ci=B1"
  sed "s|@STAGE@|$STAGE|; s|@PORT@|$PORT|; s|@TELNET_PORT@|$telnet_port|; s|@GROUP@|$(id -gn)|" "$RELEASE/options-0.2.0.conf" | with_csv
}

# expect_series_of VERSION
expect_series_of() {
  local series value count=0
  # A series without a value is a time or a count.
  while read -r series value; do
    wait_for grep -qaF "/mbus-$series " "$STAGE/collectd.out"
    [[ -z $value ]] || wait_for has_value "$series" "$value"
    count=$((count + 1))
  done <"$RELEASE/series-$1.txt"
  ((count > 200)) || die "Only $count series were checked."
}

test_every_option_of_the_first_release_gives_its_series() {
  prepare_first_release
  start_collectd
  expect_series_of 0.1.0
}

test_every_option_of_the_second_release_gives_its_series() {
  prepare_second_release
  start_collectd
  expect_series_of 0.2.0
  # This meter is not on the bus, so only the state file can have named it.
  expect_value NZR_06000378/bool-up 0
  stop "$PID"
  cmp "$RELEASE/state-1.json" "$STAGE/state/mbus-gateway.json" || die "The state file was changed."
}
