# shellcheck shell=bash
# The time of a round of GMC meters at 2400 baud, taken on the simulated wire.

# rounds NAME LIMIT_MS SIMULATOR_FLAGS...
rounds() {
  local i blocks=()
  for i in {1..10}; do
    if [[ $1 == primary* ]]; then
      blocks+=("$(meter_block "m$i" "Address $i")")
    else
      blocks+=("$(meter_block "m$i" "SecondaryAddress \"$((20410000 + i))\"")")
    fi
  done
  start_sim sim --log "${@:3}" gmc,address=1,count=10
  local sim=$PID
  bus_block bus "$BUS" "Interval 0.1" "${blocks[@]}" | with_buses
  start_collectd collectd
  wait_for has_lines 61 ' 10 [57]B ' "$STAGE/sim.out"
  stop "$PID"
  stop "$sim"

  # The first round, with its resets, is left out.
  local each
  each=$(awk '/ 10 [57]B / && ++n >= 11 && n <= 61 { last = $3; if (!first) first = $3 } END { print (last - first) * 20 }' "$STAGE/sim.out")
  figure "A meter by $1" "$each" ms
  figure "  of the limit, $2 ms" "$(calc "$each / $2")" x 1.02
}

rounds "primary address, serial" 395.8 --pty "$STAGE/port"
rounds "primary address, TCP" 395.8
rounds "secondary address, serial" 518.3 --pty "$STAGE/port"
rounds "secondary address, TCP" 518.3
