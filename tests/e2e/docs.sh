# shellcheck shell=bash
# The docs agree with the product.

# loads < CONFIGURATION: with every port and gateway replaced by ones of our own.
loads() {
  printf '%s\n' id,name 20417799,house_water >"$STAGE/meters.csv"
  sed -E "s|^( *MeterList ).*|\1\"meters.csv\"|; s|^( *Device \")[^\"]*/|\1$STAGE/|; s|^( *Host ).*|\1\"127.0.0.1\"|; s|^( *Port ).*|\1$PORT|" | with_csv
  check_collectd 1
  expect_text collectd.out bool-bus_connected
}

test_each_configuration_example_loads() {
  local file examples=0
  start_sim sim --baud 300 gmc,dead
  awk -v to="$STAGE/example" '/^```/ { inside = $0 == "```apache"; count += inside; next } inside { print > (to count) }' "$ROOT"/README.md "$ROOT"/docs/*.md
  for file in "$STAGE"/example* "$ROOT/conf/collectd/mbus.conf"; do
    loads <"$file"
    examples=$((examples + 1))
  done
  ((examples >= 4)) || die "Only $examples examples were found."
  # The same with its options turned on, except the gateway in place of the device.
  sed -E '/#(Host|Port) /d; s/^( *)#([A-Z<]|  [A-Z])/\1\2/' "$ROOT/conf/collectd/mbus.conf" | loads
}

# mentions FILE < WORDS
mentions() {
  local word words=0
  while read -r word; do
    grep -qwF -e "$word" <(sed 's/\\-/-/g' "$ROOT/$1") || die "$1 does not mention $word."
    words=$((words + 1))
  done
  ((words > 3)) || die "Only $words words were checked in $1."
}

test_the_reference_is_complete() {
  grep -oE '^    \{"[A-Za-z]+", MBUS_IN|^    \{"[A-Za-z]+", INHERITED' "$ROOT/plugin/collectd/option.c" | cut -d'"' -f2 | mentions docs/options.md
  sed -n 's/.*= {"\(.*\)", "\(.*\)"},/\1-\2/p' "$ROOT/plugin/meters/series.c" | mentions docs/series.md
  sed -n 's/.*- alert: //p' "$ROOT/conf/prometheus/mbus.rules.yml" | mentions docs/alerts.md

  local file
  for file in docs/mbusctl.md tools/mbusctl/mbusctl.1 tools/mbusctl/completion.bash; do
    "$TOOLS/mbusctl" --help | sed -n '3,/^$/s/^  \([a-z]*\) .*/\1/p' | mentions "$file"
    "$TOOLS/mbusctl" --help | grep -oE -e '--[a-z-]+' | mentions "$file"
    "$TOOLS/mbusctl" set --help | sed -n 's/^  [ !] \([a-z-]*\).*/\1/p' | mentions "$file"
  done
  "$TOOLS/mbus-sim" --help | grep -oE -e '--[a-z6-]+' | mentions tools/mbus-sim/mbus-sim.1
}

# A heading's anchor is in lower case, without punctuation, and has hyphens for spaces.
anchors() {
  sed -nE '/^#+ /{s/^#+ //; s/[^[:alnum:]_ -]//g; s/ /-/g; s/.*/\L&/p}' "$1"
}

test_links_in_the_docs_lead_somewhere() {
  local file link anchor
  for file in "$ROOT"/README.md "$ROOT"/docs/*.md; do
    while IFS='#' read -r link anchor; do
      link=${file%/*}/${link:-${file##*/}}
      [[ -e $link ]] || die "$file links to $link."
      [[ -z $anchor ]] || grep -qxF -- "$anchor" <(anchors "$link") || die "$file links to $link#$anchor."
    done < <(grep -oE '\]\([^)]+\)' "$file" | sed 's/^..//; s/.$//; /^https:/d')
  done
}

test_completion_offers_commands_flags_and_settings() {
  # shellcheck source=tools/mbusctl/completion.bash
  source "$ROOT/tools/mbusctl/completion.bash"
  offers() {
    COMP_WORDS=(mbusctl "${@:2}")
    COMP_CWORD=$(($# - 1))
    _mbusctl
    [[ ${COMPREPLY[*]} == "$1" ]] || die "After \"${*:2}\" it offers \"${COMPREPLY[*]}\"."
  }
  offers "status scan set send" s
  offers --primary scan bus --pri
  offers "300 38400" read --baud 3
  offers "cutoff-volume cutoff-date" --baud 300 set bus 5 cu
  offers standard set tcp : //gateway : 10001 5 frame s
  offers all freeze bus a
}
