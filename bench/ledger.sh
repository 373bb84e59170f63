# shellcheck shell=bash
# What a ledger of ten years costs a running collectd: time at the start, and bytes written.
# shellcheck source=bench/history.bash
source "$ROOT/bench/history.bash"

METERS=1000
BUS_SIZE=250
FIRST_DAY=$(date -d "$DAYS days ago" +%F)
LAST_MONTH=$(date -d "$(date +%Y-%m-01) - 1 day" +%Y_%m)

buses() {
  local bus number=0 address
  while read -r bus; do
    bus_block "b$number" "$bus" "$(for ((address = 1; address <= BUS_SIZE; address++)); do
      meter_block "$(printf meter%04d $((number * BUS_SIZE + address)))" "Address $address"
    done)"
    number=$((number + 1))
  done < <(grep ^tcp "$STAGE/sim.out")
}

# start_timed OPTION: sets began and PID.
start_timed() {
  printf '%s\n' "$1" "$BLOCKS" | with_buses
  began=$EPOCHREALTIME
  start_collectd
}

# seconds_until COUNT SERIES: by the time that collectd gave the value.
seconds_until() {
  wait_for has_lines "$1" "/$2 " "$STAGE/collectd.out"
  grep "/$2 " "$STAGE/collectd.out" | awk -v count="$1" -v began="$began" 'NR == count { print $NF - began }'
}

start_sim sim --buses $((METERS / BUS_SIZE)) "gmc,address=1,count=$BUS_SIZE"
wait_for has_lines $((METERS / BUS_SIZE)) ^tcp "$STAGE/sim.out"
BLOCKS=$(buses)
fill_ledger "$METERS" "$FIRST_DAY"

start_timed 'Ledger false'
without=$(seconds_until 1 energy_wh-energy)
stop "$PID"
start_timed ''
with=$(seconds_until 1 energy_wh-energy)
figure "From collectd's start to the first reading, without a ledger" "$without" s
figure "  with the ledger of $METERS meters" "$with" s "$(calc "$without + 0.2")"
figure "  until every meter's months are out" "$(seconds_until "$METERS" "energy_wh-electricity_$LAST_MONTH")" s
figure "  collectd's memory then" "$(awk '/^RssAnon/ { print $2 / 1024 }' "/proc/$PID/status")" MiB
stop "$PID"

rm "$LEDGER"
fill_ledger 100 "$FIRST_DAY"
bytes=$("$BUILD/ledger-day" "$LEDGER")
figure "Written in a day, for 100 meters read every 10 s" "$(calc "$bytes / 1e6")" MB 10
