# shellcheck shell=bash
# From SIGTERM to collectd's exit.

time_stop() {
  local began=$EPOCHREALTIME
  stop "$2"
  figure "Stop $1" "$(calc "$EPOCHREALTIME - $began")" s 1
}

start_sim slow --log --baud 300 --pty "$STAGE/port" gmc,address=5
bus_block bus "$BUS" "Baudrate 300" "$(meter_block main 'Address 5' 'Cutoff true')" | with_buses
start_collectd collectd
wait_for grep -q ' 10 7B ' "$STAGE/slow.out"
sleep 1
time_stop "in mid-frame at 300 baud" "$PID"

sleep 3
start_collectd collectd
wait_for grep -q ' 51 48 7E ' "$STAGE/slow.out"
time_stop "during a cutoff fetch at 300 baud" "$PID"

# A stopped listener with a full backlog lets the next connect hang.
start_sim stuck
stuck=$PID
kill -STOP "$stuck"
for _ in {1..5}; do
  # shellcheck disable=SC2034 # the connection only has to stay open
  exec {filler}<>"/dev/tcp/127.0.0.1/$PORT"
done
bus_block bus "$BUS" "$(meter_block main 'Address 5')" | with_buses
start_collectd collectd
is_connecting() { grep -qE ":$(printf %04X "$PORT") 02 " /proc/net/tcp; }
trap 'kill -CONT "$stuck"; stage_close' EXIT
wait_for is_connecting
time_stop "during a connect" "$PID"
