# shellcheck shell=bash
# shellcheck source=scripts/stage.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/stage.sh"
# shellcheck source=tests/e2e/servers.bash
source "$ROOT/tests/e2e/servers.bash"

# frame HEX...: wraps C, A, CI and data in a long frame.
frame() {
  local byte sum=0 bytes
  read -ra bytes <<<"$*"
  for byte in "${bytes[@]}"; do sum=$((sum + 16#$byte)); done
  printf '68 %02X %02X 68 %s %02X 16\n' "${#bytes[@]}" "${#bytes[@]}" "${bytes[*]}" $((sum % 256))
}

# The plugin and the tools as built with a sanitizer, "asan" or "tsan".
use_sanitizer() {
  PLUGIN=$BUILD/$1/mbus.so
  COLLECTD_ENV=("LD_PRELOAD=$(ldd "$PLUGIN" | awk '/lib.san/ { print $3 }') $BUILD/pty_as_serial.so" PTY_AS_SERIAL=library
    # collectd itself leaks at exit, and is not built for the sanitizers.
    "ASAN_OPTIONS=detect_leaks=0" "TSAN_OPTIONS=ignore_noninstrumented_modules=1")
}

# at_time "2026-03-31 23:59:50": collectd starts with that time, and runs on.
at_time() {
  local library
  library=$(first_existing /usr/lib/*/faketime/libfaketimeMT.so.1)
  COLLECTD_ENV=("LD_PRELOAD=$library" DONT_FAKE_MONOTONIC=1 "FAKETIME=$(printf '%+d' $(($(date -d "$1" +%s) - EPOCHSECONDS)))")
}

# with_csv < CONFIGURATION: a collectd that prints each value to collectd.out.
with_csv() {
  printf '%s\n' 'LoadPlugin csv' '<Plugin csv>' 'DataDir "stderr"' '</Plugin>' "$(cat)" | configure collectd
}

# with_buses < BLOCKS
with_buses() {
  printf '%s\n' 'LoadPlugin mbus' '<Plugin mbus>' "$(cat)" '</Plugin>' | with_csv
}

# meter_block NAME OPTION...
meter_block() {
  printf '<Meter "%s">\n' "$1"
  printf '%s\n' "${@:2}" '</Meter>'
}

# bus_block NAME BUS LINE...: BUS as mbusctl takes it.
bus_block() {
  local host=${2#tcp://}
  printf '<Bus "%s">\n' "$1"
  if [[ $2 == tcp://* ]]; then
    printf 'Host "%s"\nPort %s\n' "${host%:*}" "${2##*:}"
  else
    printf 'Device "%s"\n' "$2"
  fi
  printf '%s\n' "${@:3}" '</Bus>'
}

# each_bus SIMULATOR LINE...: a block for each of its buses, b1 and so on. In a line, BUS is that name.
each_bus() {
  local bus number=0 lines=("${@:2}")
  while read -r bus; do
    number=$((number + 1))
    bus_block "b$number" "$bus" "${lines[@]//BUS/b$number}"
  done < <(grep ^tcp "$STAGE/$1.out")
}

# expect_status STATUS COMMAND...: the output goes to $STAGE/stdout and stderr.
expect_status() {
  local status=0
  "${@:2}" >"$STAGE/stdout" 2>"$STAGE/stderr" || status=$?
  ((status == $1)) || die "\"${*:2}\" exited with $status, not $1: $(cat "$STAGE"/std{out,err} "$STAGE"/*.log 2>/dev/null)"
}

# check_collectd STATUS: runs "collectd -T".
check_collectd() {
  : >"$STAGE/collectd.log"
  expect_status "$1" env "${COLLECTD_ENV[@]}" collectd -T -C "$STAGE/collectd.conf"
  cat "$STAGE"/std{out,err} >"$STAGE/collectd.out"
  expect_no_sanitizer collectd.out
}

ctl() {
  expect_status "$1" env "${AS_SERIAL[@]}" ASAN_OPTIONS=verify_asan_link_order=0 "$BUILD/asan/mbusctl" --socket "$STAGE/collectd.sock" "${@:2}"
  expect_no_sanitizer stderr
}

# These take a file's name in $STAGE, and a plain text.
expect_text() {
  grep -qF -e "$2" "$STAGE/$1" || die "$1 lacks \"$2\": $(tail -n 30 "$STAGE/$1")"
}

expect_no_sanitizer() {
  ! grep -aE 'Sanitizer|runtime error' "$STAGE/$1" || die "A sanitizer objects."
}

expect_count() {
  local count
  [[ -e $STAGE/$2 ]] || die "There is no $2."
  count=$(grep -cF -e "$3" "$STAGE/$2" || true)
  ((count == $1)) || die "$2 has \"$3\" $count times, not $1: $(tail -n 30 "$STAGE/$2")"
}

expect_json() {
  jq -es "$1" "$STAGE/stdout" >/dev/null || die "Not true: $1 of $(cat "$STAGE/stdout")"
}

# has_value METER/TYPE-NAME VALUE: the last that collectd wrote.
has_value() {
  grep -aF "/mbus-$1 " "$STAGE/collectd.out" | tail -n 1 |
    awk -F: -v wanted="$2" '{ found = $NF == wanted + 0 } END { exit !found }'
}

expect_value() {
  has_value "$@" || die "$1 is not $2: $(grep -aF "/mbus-$1 " "$STAGE/collectd.out" | tail -n 3)"
}
