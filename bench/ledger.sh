# shellcheck shell=bash
# What a ledger of ten years costs a running collectd: time at the start, and bytes written.
# shellcheck source=bench/history.bash
source "$ROOT/bench/history.bash"

METERS=1000
LAST_MONTH=$(date -d "$(date +%Y-%m-01) - 1 day" +%Y_%m)

# start_timed OPTION: sets began and PID.
start_timed() {
  printf '%s\n' "$1" "$BLOCKS" | with_buses
  began=$EPOCHREALTIME
  start_collectd
}

# seconds_until SERIES: by the time that collectd gave its first value.
seconds_until() {
  wait_for grep -q "/$1 " "$STAGE/collectd.out"
  grep -m 1 "/$1 " "$STAGE/collectd.out" | awk -v began="$began" '{ print $NF - began }'
}

start_meters $((METERS / BUS_SIZE))
BLOCKS=$(bus_blocks)
fill_ledger_until_today "$METERS"

start_timed 'Ledger false'
without=$(seconds_until energy_wh-energy)
stop "$PID"
start_timed ''
with=$(seconds_until energy_wh-energy)
figure "From collectd's start to the first reading, without a ledger" "$without" s
figure "  with the ledger of $METERS meters" "$with" s "$(calc "$without + 0.2")"
figure "  until the last meter's months are out" "$(WAIT_SECONDS=300 seconds_until "mbus-meter$METERS/energy_wh-electricity_$LAST_MONTH")" s
figure "  collectd's memory then" "$(awk '/^RssAnon/ { print $2 / 1024 }' "/proc/$PID/status")" MiB
stop "$PID"

rm "$LEDGER"
fill_ledger_until_today 100
bytes=$("$BUILD/ledger-day" "$LEDGER")
figure "Written in a day, for 100 meters read every 10 s" "$(calc "$bytes / 1e6")" MB 10
