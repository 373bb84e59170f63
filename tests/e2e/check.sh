# shellcheck shell=bash
# mbusctl check.

# checked STATUS ARGUMENT...: mbusctl runs the plugin that lies beside it.
checked() {
  use_sanitizer asan
  expect_status "$1" env "${COLLECTD_ENV[@]}" "$BUILD/asan/mbusctl" check "${@:2}"
  expect_no_sanitizer stderr
}

plugin_block() { printf '%s\n' '<Plugin mbus>' "$@" '</Plugin>'; }
unused_bus() { bus_block "$1" "$STAGE/none-$1" "${@:2}"; }

test_a_part_of_a_configuration_is_checked_under_any_name() {
  local name=$'a "b\' $HOME *\\.conf'
  cd "$STAGE" || die "There is no stage."
  plugin_block "$(unused_bus a "$(meter_block m 'Address 1')")" >"$name"
  checked 0 "$name"
  expect_text stdout "is valid: 1 bus, 1 meter"
  expect_count 0 stderr mbusctl
  plugin_block "$(unused_bus b 'Discover true')" >>"$name"
  checked 0 "$STAGE/$name" --json
  expect_json '.[0] | .valid and .buses == 2 and .meters == 1 and .discover and .mistakes == [] and .warnings == []'
}

# connections PORT: the kernel also lists a connection that has just ended.
connections() {
  awk -v address="$(printf '0100007F:%04X' "$1")" \
    '$2 == address && $4 != "0A" { print $3 } $3 == address { print $2 }' /proc/net/tcp | sort -u
}

new_connections() { connections "$1" | comm -13 "$STAGE/connections" -; }

test_a_check_touches_no_bus_and_creates_nothing() {
  start_sim sim --log --baud 9600 gmc,address=5
  mkdir -p "$STAGE/etc/conf.d"
  printf 'address,name\n5,main\n6,other\n' >"$STAGE/etc/meters.csv"
  plugin_block "MeterList \"$STAGE/etc/meters.csv\"" "ControlSocket \"$STAGE/etc/socket\"" "Ledger \"$STAGE/etc/ledger\"" \
    "$(bus_block cellar "$BUS" 'Discover true')" >"$STAGE/etc/conf.d/mbus.conf"
  echo '<Not closed' >"$STAGE/etc/conf.d/mbus.conf.old"
  cat >"$STAGE/etc/collectd.conf" <<END
BaseDir "$STAGE/etc/base"
PIDFile "$STAGE/etc/pid"
PluginDir "$STAGE/nowhere"
Interval 60
LoadPlugin syslog
LoadPlugin logfile
LoadPlugin not_installed
LoadPlugin mbus
<Plugin logfile>
  File "$STAGE/etc/log"
</Plugin>
<Include "$STAGE/etc/conf.d">
  Filter "*.conf"
</Include>
END
  find "$STAGE/etc" >"$STAGE/files"
  connections "$PORT" >"$STAGE/connections"
  checked 0 "$STAGE/etc/collectd.conf"
  expect_text stdout "is valid: 1 bus, 2 meters and those that Discover finds"
  expect_count 0 stderr mbusctl
  find "$STAGE/etc" | diff "$STAGE/files" - || die "The check has made files."
  [[ -z $(new_connections "$PORT") ]] || die "The check has connected to the bus."
  expect_count 0 sim.out request

  ctl 0 read "$BUS" 5 --baud 9600
  [[ -n $(new_connections "$PORT") ]] || die "This test cannot see a connection."
  expect_text sim.out request
}

test_a_check_leaves_a_running_collectd_alone() {
  local exporter daemon
  free_port
  exporter=$PORT
  start_sim sim --log --baud 9600 gmc,address=5,power=0,energy=1000
  printf 'address,name\n5,main\n' >"$STAGE/meters.csv"
  printf '%s\n' 'LoadPlugin write_prometheus' '<Plugin write_prometheus>' 'Host "127.0.0.1"' "Port \"$exporter\"" '</Plugin>' 'LoadPlugin mbus' \
    "$(plugin_block 'MeterList "meters.csv"' "$(bus_block cellar "$BUS" 'Baudrate 9600' 'Interval 0.5')")" | with_csv
  start_collectd
  daemon=$PID
  wait_for has_value main/energy_wh-electricity_total 1000
  wait_for fetch "http://127.0.0.1:$exporter/metrics"
  connections "$PORT" >"$STAGE/connections"
  expect_text connections 0100007F

  checked 0 "$STAGE/collectd.conf"
  expect_text stdout "is valid: 1 bus, 1 meter"
  expect_count 0 stderr mbusctl
  echo '6,flat,' >>"$STAGE/meters.csv"
  echo '5,twin' >>"$STAGE/meters.csv"
  checked 1 "$STAGE/collectd.conf"
  expect_text stderr "meter list $STAGE/meters.csv: line 4, column A (address): duplicate Address"

  [[ -z $(new_connections "$PORT") ]] || die "The check has connected to the bus."
  expect_count 1 collectd.log 'plugin "mbus" successfully loaded'
  expect_count 0 collectd.log duplicate
  tell_sim sim "1 energy=1010"
  wait_for has_value main/energy_wh-consumed_energy 1010
  fetch "http://127.0.0.1:$exporter/metrics" >"$STAGE/metrics"
  expect_text metrics 'mbus="main"'
  ctl 0 ledger export
  expect_text stdout main
  stop "$daemon"
}

# with_list SHEET LINE...: SHEET has "|" between its lines, and LINE follows MeterList.
with_list() {
  tr '|' '\n' <<<"$1" >"$STAGE/meters.csv"
  { plugin_block 'MeterList "meters.csv"' "${@:2}" && echo "BaseDir \"$STAGE\""; } >"$STAGE/mbus.conf"
}

test_one_check_names_many_mistakes() {
  with_list 'id,name,ratio|1,a,x|2,b|3,c,0|4,b' \
    "$(unused_bus one "$(meter_block m 'Adress 1' 'Retries 11')" "$(meter_block n 'Address 251')")" "$(unused_bus two 'Baudrate 1')"
  checked 1 "$STAGE/mbus.conf" --json
  expect_json '.[0] | (.valid | not) and (.mistakes | length) == 7 and .meters == null'
  expect_text stderr 'mbusctl: bus "one", meter "m": unknown option "Adress"'
  expect_text stderr 'meter "m": Retries 11 is wrong'
  expect_text stderr 'meter "n": Address 251 is wrong'
  expect_text stderr 'bus "two": Baudrate 1 is wrong'
  expect_text stderr 'line 2, column C (ratio)'
  expect_text stderr 'line 4, column C (ratio)'
  expect_text stderr 'line 5, column B (name): duplicate name: line 3'

  with_list 'id,name,bus|1,a,x|2,b,one|3,one,one' "$(unused_bus one)"
  checked 1 "$STAGE/mbus.conf"
  expect_count 2 stderr mbusctl:
  expect_text stderr 'line 2, column C (bus): unknown bus "x"'
  expect_text stderr 'line 4, column B (name): duplicate name: a bus has it'

  with_list 'id,name,parent|1,a,b|2,b,a|3,c,x|4,d,a' "$(unused_bus one)"
  checked 1 "$STAGE/mbus.conf"
  expect_count 2 stderr mbusctl:
  expect_text stderr '"a" -> "b" -> "a"'
  expect_text stderr 'line 4, column C (parent): unknown parent "x"'
  expect_count 0 stdout valid
}

test_keys_and_profiles_are_checked() {
  cd "$STAGE" || die "There is no stage."
  mkdir profiles
  echo '{"name": ' >profiles/mine.json
  plugin_block 'ProfileDir "profiles"' "$(unused_bus a 'Discover true')" >mbus.conf
  checked 1 mbus.conf
  expect_text stderr 'mbusctl: profiles/mine.json: '
  expect_text stderr 'warning: ProfileDir "profiles" starts at the folder in which collectd is started'
  plugin_block "KeyFile \"$STAGE/keys\"" "$(unused_bus a 'Discover true')" >mbus.conf
  checked 1 mbus.conf
  expect_text stderr "mbusctl: key file $STAGE/keys: "
}

test_warnings_do_not_fail_a_check() {
  with_list 'id,name,ration|1,a,|2,b,' 'ControlGroup "no such group"' \
    "$(unused_bus one 'IgnoreFault "clok" "clock" "error_flag_2" "nothing*"' "$(meter_block a 'IgnoreFault "delta_t_low" "status_alam"')")"
  echo 'LoadPlugin mbus' >>"$STAGE/mbus.conf"
  checked 0 "$STAGE/mbus.conf"
  expect_text stdout "is valid: 1 bus, 2 meters; 5 warnings"
  expect_text stderr 'warning: bus "one": IgnoreFault "clok" is no known problem or fault, so it changes nothing; the nearest is "clock"'
  expect_text stderr 'bus "one", meter "a": IgnoreFault "status_alam"'
  expect_text stderr 'if it means "ratio", rename it'
  expect_text stderr 'there is no such group'
  expect_text stderr 'no "LoadPlugin mbus" comes before <Plugin mbus>'
}

test_a_file_that_collectd_cannot_use_fails_a_check() {
  cd "$STAGE" || die "There is no stage."
  checked 2
  checked 1 absent.conf
  expect_text stderr "cannot read absent.conf: No such file"
  checked 1 /dev/null
  expect_text stderr "collectd takes no pipe or device"
  echo 'LoadPlugin mbus' >mbus.conf
  checked 1 mbus.conf
  expect_text stderr "mbus.conf: found no <Plugin mbus> block"
  plugin_block >mbus.conf
  checked 1 mbus.conf
  expect_text stderr "no bus is configured"
  # collectd skips the "=", and prints it.
  plugin_block 'Months = 999' "$(unused_bus a 'Discover true')" >mbus.conf
  checked 1 mbus.conf
  expect_text stderr "mbusctl: <Plugin mbus>: Months 999 is wrong"

  # collectd would go on without the second file.
  mkdir conf.d
  plugin_block "$(unused_bus a 'Discover true')" >conf.d/a.conf
  printf '<Plugin mbus>\n<Bus "b"\n' >conf.d/b.conf
  echo "Include \"$STAGE/conf.d\"" >collectd.conf
  checked 1 collectd.conf
  expect_count 1 stderr mbusctl:
  expect_text stderr "$STAGE/conf.d/b.conf: line 2 near"
}

test_a_check_says_if_its_plugin_does_not_load() {
  mkdir "$STAGE/a \"b"
  cp "$BUILD/mbusctl" "$BUILD/mbus.so" "$STAGE/a \"b"
  plugin_block "$(unused_bus a 'Discover true')" >"$STAGE/mbus.conf"
  expect_status 0 env PATH=/nowhere "$STAGE/a \"b/mbusctl" check "$STAGE/mbus.conf"
  : >"$STAGE/a \"b/mbus.so"
  expect_status 1 "$STAGE/a \"b/mbusctl" check "$STAGE/mbus.conf"
  expect_text stderr "collectd ended before the plugin had checked the file"
}
