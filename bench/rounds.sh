# shellcheck shell=bash
# The time of a round of GMC meters at 2400 baud, taken on the simulated wire.

# rounds NAME MS LIMIT|"" METER SIMULATOR_FLAGS...: MS is the limit of the wire.
rounds() {
  local i blocks=() first='10 [57]B 01 '
  for i in {1..10}; do
    if [[ $1 == *primary* ]]; then
      blocks+=("$(meter_block "m$i" "Address $i")")
    else
      blocks+=("$(meter_block "m$i" "SecondaryAddress \"$((20410000 + i))\"")")
      first='FD 52 01 00 41 20 '
    fi
  done
  start_sim sim --log "${@:5}" "gmc,address=1,count=10,$4"
  local sim=$PID
  bus_block bus "$BUS" "Interval 0.1" "${blocks[@]}" | with_buses
  start_collectd collectd
  wait_for has_lines 10 "$first" "$STAGE/sim.out"
  stop "$PID"
  stop "$sim"

  # Six rounds, from one request to the first meter to another. Its first three
  # requests, which hold the resets, are left out.
  local each readouts
  read -r each readouts < <(awk -v first="$first" '
    $0 ~ first && ++n == 4 { began = $3 }
    n == 10 { print ($3 - began) * 1000 / 60, readouts / 60; exit }
    began && / 10 [57]B / { readouts++ }' "$STAGE/sim.out")
  figure "A meter $1" "$each" ms
  figure "  of the limit, $2 ms" "$(calc "$each / $2")" x "$3"
  [[ -n $3 ]] || figure "  readouts for each reading" "$readouts" x
}

rounds "by primary address, serial" 395.8 1.02 power=7200 --pty "$STAGE/port"
rounds "by primary address, TCP" 395.8 1.02 power=7200
rounds "by secondary address, serial" 518.3 1.02 power=7200 --pty "$STAGE/port"
rounds "by secondary address, TCP" 518.3 1.02 power=7200
rounds "that stands still, by primary address" 395.8 "" power=0,stopped-clock
rounds "that stands still, by secondary address" 518.3 "" power=0,stopped-clock
