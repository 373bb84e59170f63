# shellcheck shell=bash
# Runs the examples of a page of docs/, and compares their output with the page.
#
#   ```csv /etc/collectd-mbus/meters.csv   The block is saved as that file.
#   ```console SCENE                       The function SCENE, if one is named, brings the site to the
#                                          state that the page describes. Then each "$ " line is run.
#
# The example's machine is a folder in $STAGE, and every path under /dev, /etc and /var leads there.

SITE_CONFIGURATION=/etc/collectd/collectd.conf.d/mbus.conf
SITE_LEDGER=/var/lib/collectd/mbus-ledger.db
SITE_BAUD=38400

into_site() {
  sed -E "s#(^|[ \"=])/(dev|etc|var)/#\\1$SITE/\\2/#g"
}

# save_in_site PATH < TEXT
save_in_site() {
  mkdir -p "$SITE${1%/*}"
  into_site >"$SITE$1"
}

# A page that shows no configuration of its own gets this one. The zone has no summer time, so that
# the meters' clocks agree with the host's.
open_site() {
  export TZ=CET-1
  SITE=$STAGE/site
  mkdir -p "$SITE"/{dev,home,var/lib/collectd}
  cd "$SITE/home" || die "There is no $SITE/home."
  printf '%s\n' '<LoadPlugin mbus>' 'Interval 60' '</LoadPlugin>' '<Plugin mbus>' 'MeterList "/etc/collectd-mbus/meters.csv"' \
    "$(bus_block basement /dev/ttyUSB0 "Baudrate $SITE_BAUD" "$@")" '</Plugin>' | save_in_site "$SITE_CONFIGURATION"
}

# These three stand in for the commands of the same names in an example.
sudo() {
  "$@"
}

mbusctl() {
  local ledger=()
  # Without a running collectd, mbusctl would turn to the real machine's ledger.
  [[ $1 != report && $1 != ledger || $* == *--ledger* ]] || ledger=(--ledger "$SITE$SITE_LEDGER")
  env "${COLLECTD_ENV[@]}" "$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" "$@" "${ledger[@]}"
}

systemctl() {
  [[ $2 == collectd ]] || die "An example cannot $1 $2."
  if [[ $1 != start && -n ${SITE_COLLECTD-} ]]; then
    stop "$SITE_COLLECTD"
    SITE_COLLECTD=
  fi
  [[ $1 != stop ]] || return 0
  # collectd may take its global interval to notice that it should stop.
  printf '%s\n' 'Interval 1' "$(cat "$SITE$SITE_CONFIGURATION")" '<Plugin mbus>' "StateDir \"$SITE${SITE_LEDGER%/*}\"" '</Plugin>' | with_csv
  start_collectd
  SITE_COLLECTD=$PID
  wait_for every_meter_is_read
}

every_meter_is_read() {
  { mbusctl status --json || true; } | jq -es 'length > 0 and all(.reading != null)'
}

# connect_meters METER...: the bus has these meters, as mbus-sim takes them.
connect_meters() {
  [[ -z ${SITE_SIMULATOR-} ]] || stop "$SITE_SIMULATOR" || true
  printf '#!/bin/sh\nexec env %s "%s" "$@"\n' "${COLLECTD_ENV[*]@Q}" "$TOOLS/mbus-sim" | install -m 755 /dev/stdin "$STAGE/mbus-sim"
  TOOLS=$STAGE start_sim sim --pty "$SITE/dev/ttyUSB0" --baud "$SITE_BAUD" "$@"
  SITE_SIMULATOR=$PID
}

# read_at TIME METER...: collectd starts at that time, reads these meters, and goes on running.
read_at() {
  systemctl stop collectd
  at_time "$1"
  COLLECTD_ENV=("${COLLECTD_ENV[@]/#LD_PRELOAD=/LD_PRELOAD=$BUILD/skipped_time.so:}" "SKIPPED_TIME_FILE=$STAGE/skipped")
  connect_meters "${@:2}"
  systemctl start collectd
}

# skip_minutes MINUTES: for the running collectd, the meters and mbusctl alike.
skip_minutes() {
  SITE_SKIPPED=$((${SITE_SKIPPED-0} + $1 * 60))
  echo "$SITE_SKIPPED" >"$STAGE/skipped.new"
  mv "$STAGE/skipped.new" "$STAGE/skipped"
}

run_command() {
  local command
  command=$(into_site <<<"$1")
  ! grep -qE "(^|[ \"=])/" <<<"${command//"$SITE"/site}" || die "\"$1\" has a path outside the example's machine."
  # The output is what counts: "mbusctl status" exits with 1 when it shows a problem.
  eval "$command" >"$STAGE/command.out" 2>&1 </dev/null || true
  sed "s#$SITE##g; s/\r$//; 1s/^\xEF\xBB\xBF//" "$STAGE/command.out"
}

# with_real_output < PAGE: prints the page with what its commands print now.
with_real_output() {
  local line language='' argument text
  while IFS= read -r line; do
    if [[ $line == '```'* ]]; then
      [[ -z $language || $argument != /* ]] || printf %s "$text" | save_in_site "$argument"
      read -r language argument <<<"${line#'```'}"
      text=
      [[ $language != console || -z $argument ]] || "$argument" >&2 </dev/null
    elif [[ $language == console ]]; then
      [[ $line == '$ '* ]] || continue
      echo "$line"
      run_command "${line#'$ '}"
      continue
    else
      text+=$line$'\n'
    fi
    printf '%s\n' "$line"
  done
}

# What is measured on the wire, or depends on the second at which collectd has started, differs from run to run.
without_timings() {
  sed -E 's/[0-9]+ % load/N % load/; s/ +[0-9]+ (s|min)(  |$)/ AGE\2/; s/(T[0-9]{2}:[0-9]{2}):[0-9]{2}/\1/g
    s/takes [0-9.]+ s/takes N s/; s/Interval [0-9]+ would fit/Interval N would fit/' "$1"
}

# expect_examples PAGE: after open_site.
expect_examples() {
  local page=$ROOT/docs/$1 renewed=$BUILD/examples/$1
  sed '/^## /q' "$page" | grep -q '^\$ ' || die "docs/$1 does not begin with an example."
  mkdir -p "${renewed%/*}"
  rm -f "$renewed"
  with_real_output <"$page" >"$STAGE/page.md"
  cp "$STAGE/page.md" "$renewed"
  diff -u <(without_timings "$page") <(without_timings "$renewed") ||
    die "The commands of docs/$1 print something else. If that is right, copy $renewed over the page."
}
