# shellcheck shell=bash
# What can stand between us and a gateway: its name, and the rights to collectd's socket.

# start_with_hanging_resolver INTERVAL: see tests/adapter/hanging_resolver.c. Sets PID.
start_with_hanging_resolver() {
  bus_block cellar "tcp://localhost:$PORT" "Baudrate 9600" "Interval $1" "$(meter_block main 'Address 5')" | with_buses
  # shellcheck disable=SC2034 # for start_collectd
  COLLECTD_ENV=("LD_PRELOAD=$BUILD/hanging_resolver.so" "RESOLVER_HANGS=$STAGE/hanging")
  start_collectd
}

test_a_hanging_resolver_is_logged_and_the_meters_are_reported_down() {
  start_sim sim --baud 9600 gmc,address=5
  : >"$STAGE/hanging"
  start_with_hanging_resolver 1
  wait_for has_lines 4 '/mbus-main/bool-up .*:0' "$STAGE/collectd.out"
  expect_value cellar/bool-bus_connected 0
  expect_count 1 collectd.log "mbus plugin: bus \"cellar\": localhost port $PORT: cannot look up the host: the name server has not answered"
  # All those reports came during a single look-up.
  expect_count 1 hanging localhost
  rm "$STAGE/hanging"
  wait_for has_value main/bool-up 1
  expect_text collectd.log "connected again"
}

test_a_resolver_that_hangs_while_the_gateway_is_away_is_logged_too() {
  free_port
  start_with_hanging_resolver 1
  wait_for grep -q "Connection refused" "$STAGE/collectd.log"
  : >"$STAGE/hanging"
  wait_for grep -q "the name server has not answered" "$STAGE/collectd.log"
  stop "$PID" || die "collectd failed: $(tail "$STAGE/collectd.out")"
  expect_count 1 collectd.log "the name server has not answered"
}

test_a_stop_ends_the_wait_for_a_hanging_resolver() {
  free_port
  : >"$STAGE/hanging"
  start_with_hanging_resolver 3600
  wait_for test -s "$STAGE/hanging"
  stop "$PID" || die "collectd failed: $(tail "$STAGE/collectd.out")"
  # A wait that had run out would have been logged.
  expect_count 0 collectd.log "cannot look up"
}

test_a_user_without_rights_is_warned_before_a_gateway_is_connected() {
  local as_nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups)
  if ! "${as_nobody[@]}" true 2>/dev/null; then
    echo "skipped: only root can run mbusctl as another user" >&3
    return
  fi
  start_sim held --baud 9600 gmc,address=5
  bus_block cellar "$BUS" "Baudrate 9600" "$(meter_block main 'Address 5')" | with_buses
  start_collectd
  wait_for has_value main/bool-up 1
  start_sim own --baud 9600 gmc,address=5

  # The other user may not be allowed into the folders above this one.
  cd "$STAGE" || return
  cp "$TOOLS/mbusctl" .
  chmod 755 . mbusctl
  local command=(./mbusctl --socket collectd.sock read "$BUS" 5 --baud 9600 --trace)
  expect_status 0 "${as_nobody[@]}" "${command[@]}"
  expect_text stdout 20410001
  head -n 1 stderr >first-line
  expect_text first-line "warning: collectd may be using this gateway"
  expect_text first-line sudo
  expect_text first-line ControlGroup

  expect_status 0 "${command[@]}"
  expect_count 0 stderr warning
}
