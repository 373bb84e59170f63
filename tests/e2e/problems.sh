# shellcheck shell=bash
# Problems reach people: in mbusctl, in the manual and by mail.

ask() { expect_status "$1" "$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" "${@:2}"; }

status_has() {
  "$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" status >"$STAGE/status" || true
  grep -qF "$1" "$STAGE/status"
}

test_the_manual_has_the_current_table_of_problems() {
  "$ROOT/scripts/problem-table" "$TOOLS/mbusctl" >"$STAGE/problems.md"
  expect_text problems.md "| critical | reports tampering |"
  diff "$ROOT/docs/problems.md" "$STAGE/problems.md" || die "Renew docs/problems.md with scripts/problem-table."
}

test_a_users_bit_is_a_problem_with_its_own_severity_and_cure() {
  mkdir "$STAGE/profiles"
  cat >"$STAGE/profiles/mine.json" <<'END'
{"name": "mine", "models": "Mine", "basis": "maker", "match": {"has": "flow_temperature"},
 "status": [{"bit": 5, "name": "dusty", "severity": "notice", "sentence": "is dusty"},
            {"bit": 6, "name": "lid", "severity": "critical", "sentence": "is \"100%s\" open", "cure": "Tür zu"},
            {"bit": 7, "name": "idle", "notice": true}]}
END
  ask 0 problems --json --profile-dir "$STAGE/profiles"
  expect_json '.[0].name == "silent" and .[-1].name == "*" and any(.name == "lid") and all(.name != "idle")'

  start_sim sim --baud 9600 heat,address=1,status=A0
  with_buses <<END
ProfileDir "$STAGE/profiles"
$(bus_block cellar "$BUS" "Baudrate 9600" "Interval 1" "$(meter_block heating 'Address 1')")
END
  start_collectd
  wait_for status_has "notice: is dusty (dusty)"
  ask 0 status
  ask 0 problems
  expect_text stdout 'critical  is "100%s" open; Tür zu'

  tell_sim sim "1 status=40"
  wait_for status_has 'critical: is "100%s" open (lid)'
  expect_text status "cure: Tür zu"
  ask 1 status --json
  expect_json 'length == 1 and .[0].problems[0].cure == "Tür zu" and .[0].bus_problems == []'
}

# A read may fail now and then beside another master.
status_succeeds() { (ask 0 status --json) 2>/dev/null; }

test_a_warning_of_the_bus_alone_is_shown_and_keeps_the_exit_code() {
  start_sim sim --baud 9600 --line master=300 gmc,address=5,count=2
  bus_block cellar "$BUS" "Baudrate 9600" "Interval 1" "$(meter_block main 'Address 5')" | with_buses
  start_collectd
  wait_for status_has "warning: has another master (other_master)"
  wait_for status_succeeds
  expect_json '.[0].bus_problems | any(.name == "other_master")'
  expect_text stderr 'bus "cellar" has another master; stop or disconnect'
}

test_a_problem_is_mailed_with_its_cure_and_again_after_remind() {
  start_mailbox
  local mail=$PORT
  start_sim sim --baud 9600 gmc,address=5,phase-failure=2
  configure collectd <<END
$(shipped collectd/notify-email.conf "SMTPPort 25" "SMTPPort $mail")
LoadPlugin mbus
<Plugin mbus>
Remind 2
$(bus_block cellar "$BUS" "Baudrate 9600" "Interval 1" "$(meter_block main 'Address 5' 'Group "Flat 4"')")
</Plugin>
END
  start_collectd
  local text='meter "main" .* in "Flat 4": fault: .*undervoltage_l2.*; check the fuses and the supply of each phase'
  wait_for grep -q "$text (still)" "$STAGE/mail.out"
  grep -q "$text\$" "$STAGE/mail.out" || die "The first mail is missing: $(cat "$STAGE/mail.out")"
  expect_text mail.out "Subject: [M-Bus] FAILURE at demo"
  tell_sim sim "1 phase-failure=0"
  wait_for grep -q 'in "Flat 4": the fault has cleared' "$STAGE/mail.out"
}
