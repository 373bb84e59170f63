# shellcheck shell=bash
# Bash completion for mbusctl.

_mbusctl() {
  local current=${COMP_WORDS[COMP_CWORD]} choices="" arguments=() i word
  local with_value=" --baud --timeout --pause --retries --fabrication --meter-time --profile --profile-dir --request --ignore-fault --socket --key --key-file "
  local of_report="--from --to --meter --group --by --prices --heat-unit" of_ledger="--id --utility --since"
  local any_with_value="$with_value$of_report $of_ledger --ledger --list --etc "

  # Bash splits tcp://host:port and --flag=value at the colons and the "=".
  for ((i = 1; i < COMP_CWORD; i++)); do
    word=${COMP_WORDS[i]}
    if [[ $word == [:=] || ($any_with_value == *" $word "* && ${COMP_WORDS[i + 1]} != "=") ]]; then
      i=$((i + 1))
    elif [[ $word != -* ]]; then
      arguments+=("$word")
    fi
  done

  case ${COMP_WORDS[COMP_CWORD - 1]}:$current:${arguments[0]-}:${#arguments[@]} in
  --baud:*) choices="300 600 1200 2400 4800 9600 19200 38400" ;;
  --meter-time:*) choices="standard local UTC" ;;
  --profile:*) choices="auto generic $(mbusctl profiles 2>/dev/null | cut -d' ' -f1)" ;;
  --by:*) choices="day month" ;;
  --heat-unit:*) choices="kWh MWh GJ Gcal" ;;
  --utility:*) choices="electricity export heat cooling water hot_water gas oil other_energy other_volume" ;;
  --profile-dir:* | --socket:* | --key-file:* | --ledger:* | --prices:* | --list:* | --etc:* | import:*:ledger:2 | export:*:ledger:2)
    compopt -o default 2>/dev/null
    ;;
  --timeout:* | --pause:* | --retries:* | --fabrication:* | --request:* | --key:* | --ignore-fault:*) ;;
  --from:* | --to:* | --meter:* | --group:* | --id:* | --since:*) ;;
  *:-*:report:*) choices="$of_report --due-date --tariffs --csv --decimal-comma --json --ledger --socket --help" ;;
  *:-*:ledger:*) choices="$of_ledger --meter --count --decimal-comma --yes --ledger --socket --help" ;;
  *:-*:check:*) choices="--json --help" ;;
  *:-*:decode:*) choices="$with_value --readout --json --help" ;;
  *:-*:scan:*) choices="$with_value --primary --setup --etc --config --csv --decimal-comma --list --thorough --wake-up --trace --json --help" ;;
  *:-*:status:*) choices="--wait --json --socket --help" ;;
  *:-*:read:*) choices="$with_value --cutoff --wake-up --trace --json --help" ;;
  *:-*:*) choices="$with_value --wake-up --trace --json --yes --help --version" ;;
  *:0) choices="decode profiles ports check status problems forget report ledger home-assistant scan read set reset send freeze" ;;
  *:ports:1 | *:status:1 | *:problems:1 | *:forget:1 | *:home-assistant:1) ;;
  *:report:1) choices=this-month ;;
  *:ledger:1) choices="add confirm export import drop" ;;
  *:profiles:1) choices=check ;;
  *:1 | *:profiles:*)
    # A file, or a device.
    [[ -n $current || ${arguments[0]} == @(decode|profiles|check) ]] || current=/dev/
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -f -- "$current")
    return
    ;;
  *:freeze:2 | *:set:2) choices=all ;;
  all:*:set:3) choices="time" ;;
  *:set:3) choices="address id baud time frame next-cutoff medium volume cutoff-volume cutoff-date pulse write-protect" ;;
  baud:*:set:4) choices="300 600 1200 2400 4800 9600 19200 38400" ;;
  time:*:set:4) choices=now ;;
  frame:*:set:4) choices="standard cutoff" ;;
  next-cutoff:*:set:4) choices="daily monthly yearly" ;;
  medium:*:set:4) choices="06 07 16" ;;
  write-protect:*:set:4) choices=on ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}

complete -F _mbusctl mbusctl
