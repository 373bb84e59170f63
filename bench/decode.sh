# shellcheck shell=bash
# mbusctl decode on 20,000 and on 200,000 telegrams.

TELEGRAM=$(frame 08 05 72 01 00 41 20 A3 1D 0A 02 01 00 00 00 04 6D 1E 09 54 3C 04 22 38 22 00 00 04 04 40 E2 01 00 \
  04 2C 85 FF FF FF 02 FD 60 07 00 01 FD 17 00 04 6D 22 0C 4C 33)

# decode COUNT: sets seconds, of CPU time, and kib.
decode() {
  local user system
  awk -v count="$1" -v line="$TELEGRAM" 'BEGIN { while (count--) print line }' >"$STAGE/input"
  env time -f '%U %S %M' -o "$STAGE/used" "$TOOLS/mbusctl" decode --json "$STAGE/input" | wc -l >"$STAGE/lines"
  (($(<"$STAGE/lines") == $1)) || die "Telegrams are missing."
  read -r user system kib <"$STAGE/used"
  seconds=$(calc "$user + $system")
}

decode 20000
small_seconds=$seconds small_kib=$kib
decode 200000
figure "Telegrams a second, as JSON" "$(calc "200 / $seconds")" k
figure "Time for ten times the input" "$(calc "$seconds / $small_seconds")" x 12
figure "Memory" "$(calc "$kib / 1024")" MiB
figure "  for ten times the input" "$(calc "$kib / $small_kib")" x 1.15
