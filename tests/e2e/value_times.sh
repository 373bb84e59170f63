# shellcheck shell=bash
# The time that each value has in a real collectd.

# times_of TYPE-NAME: of the meter "heat", one a line.
times_of() {
  grep -aF "/mbus-heat/$1 " "$STAGE/collectd.out" | awk '{ sub(/:.*/, "", $NF); print $NF }'
}

has_three_reads() { (($(times_of bool-up | wc -l) >= 3)); }

# The meter waits 0.1 s before each of the three telegrams after its first.
test_each_value_has_the_time_of_its_telegram() {
  local began=$EPOCHSECONDS
  start_sim sim --baud 9600 heat,address=5,telegrams=4,delay=100
  bus_block cellar "$BUS" "Baudrate 9600" "$(meter_block heat 'Address 5' 'Interval 2' 'Timeout 2')" | with_buses
  start_collectd
  wait_for has_three_reads
  paste <(times_of energy_wh-consumed_energy) <(times_of energy_wh-energy_storage3) <(times_of bool-up) |
    head -n 3 >"$STAGE/times"
  awk -v last="$began" -v end=$((EPOCHSECONDS + 1)) '
    $1 > last && $2 >= $1 + 0.3 && $2 < end && $3 == $1 { right++ }
    { last = $2 }
    END { exit right != 3 }' "$STAGE/times" || die "Wrong times: $(cat "$STAGE/times")"
  expect_count 0 collectd.log "Value too old"
}
