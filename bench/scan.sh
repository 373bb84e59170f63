# shellcheck shell=bash
# mbusctl scan at 2400 baud, with every meter on address 0. They run side by
# side, since each spends its time waiting for its own wire.

scans=()

# scan NAME METERS...
scan() {
  start_sim "$1" --pty "$STAGE/$1.port" "${@:2}"
  (
    began=$EPOCHREALTIME
    "$TOOLS/mbusctl" scan "$BUS" --json >"$STAGE/$1.found" 2>/dev/null
    calc "$EPOCHREALTIME - $began" >"$STAGE/$1.seconds"
  ) &
  scans+=($!)
  STAGE_PIDS+=($!)
}

# result NAME METERS TEXT [MOST]
result() {
  expect_count "$2" "$1.found" secondary_address
  figure "$3" "$(<"$STAGE/$1.seconds")" s "${4-}"
}

# The same ids on every machine: the minimal standard generator, from seed 1.
random_meters() {
  awk -v count="$1" 'BEGIN { for (x = 1; count--;) { x = x * 48271 % 2147483647; printf "gmc,id=%08d,energy=%d\n", x % 1e8, x % 9999991 } }'
}

mapfile -t random30 < <(random_meters 30)
mapfile -t random250 < <(random_meters 250)
scan batches gmc,id=20417731,count=10 gmc,id=20598206,count=10,energy=77001 gmc,id=63001148,count=10,energy=5550123
scan random30 "${random30[@]}"
scan batch250 gmc,id=20417731,count=250
scan random250 "${random250[@]}"
wait "${scans[@]}"
result batches 30 "30 meters from three batches" 45
result random30 30 "30 meters with random ids"
result batch250 250 "250 meters with consecutive ids"
result random250 250 "250 meters with random ids"
