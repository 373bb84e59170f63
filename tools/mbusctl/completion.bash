# shellcheck shell=bash
# Bash completion for mbusctl.

_mbusctl() {
  local current=${COMP_WORDS[COMP_CWORD]} choices="" arguments=() i word
  local with_value=" --baud --timeout --pause --retries --fabrication --meter-time --profile --profile-dir --request --ignore-fault --socket --key --key-file "

  # Bash splits tcp://host:port and --flag=value at the colons and the "=".
  for ((i = 1; i < COMP_CWORD; i++)); do
    word=${COMP_WORDS[i]}
    if [[ $word == [:=] || ($with_value == *" $word "* && ${COMP_WORDS[i + 1]} != "=") ]]; then
      i=$((i + 1))
    elif [[ $word != -* ]]; then
      arguments+=("$word")
    fi
  done

  case ${COMP_WORDS[COMP_CWORD - 1]}:$current:${arguments[0]-}:${#arguments[@]} in
  --baud:*) choices="300 600 1200 2400 4800 9600 19200 38400" ;;
  --meter-time:*) choices="standard local UTC" ;;
  --profile:*) choices="auto generic $(mbusctl profiles 2>/dev/null | cut -d' ' -f1)" ;;
  --profile-dir:* | --socket:* | --key-file:*)
    compopt -o default 2>/dev/null
    ;;
  --timeout:* | --pause:* | --retries:* | --fabrication:* | --request:* | --key:* | --ignore-fault:*) ;;
  *:-*:decode:*) choices="$with_value --readout --json --help" ;;
  *:-*:scan:*) choices="$with_value --primary --config --thorough --wake-up --trace --json --help" ;;
  *:-*:read:*) choices="$with_value --cutoff --wake-up --trace --json --help" ;;
  *:-*:*) choices="$with_value --wake-up --trace --json --yes --help --version" ;;
  *:0) choices="decode profiles ports status forget scan read set reset send freeze" ;;
  *:ports:1 | *:status:1 | *:forget:1) ;;
  *:profiles:1) choices=check ;;
  *:1 | *:profiles:2)
    # A file, or a device.
    [[ -n $current || ${arguments[0]} == @(decode|profiles) ]] || current=/dev/
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -f -- "$current")
    return
    ;;
  *:freeze:2) choices=all ;;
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
