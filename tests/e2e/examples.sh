# shellcheck shell=bash
# The examples on the manual's pages by job. Each test has the scenes that its page names.
# shellcheck disable=SC2317 # a scene is called by the name that the page gives
# shellcheck source=tests/e2e/examples.bash
source "$ROOT/tests/e2e/examples.bash"

# electricity ID WH and water ID LITRES: a meter whose reading stays as it is given.
electricity() {
  echo "gmc,id=$1,power=0,energy=$2"
}

water() {
  echo "heat,id=$1,medium=07,power=0,flow=0,volume=$2"
}

# The pages that install packages are followed by tests/first-site/run.
test_every_job_in_the_readme_has_a_tested_example() {
  local page pages=0
  while read -r page; do
    grep -qE "expect_examples $page\.md|blocks ${page}[ )]" "$ROOT/tests/e2e/examples.sh" "$ROOT/tests/first-site/run" ||
      die "No test runs the example of docs/$page.md."
    pages=$((pages + 1))
  done < <(sed -n '/^| I want to/,/^$/p' "$ROOT/README.md" | grep -oE '\(docs/[a-z-]+\.md\)' | sed 's|(docs/||; s|\.md)||')
  ((pages >= 10)) || die "Only $pages jobs were found in the README."
}

test_a_page_with_a_stale_example_or_without_one_fails() {
  local page
  mkdir "$STAGE/docs"
  printf '%s\n' '```console' '$ echo 2' 2 '```' >"$STAGE/docs/right.md"
  printf '%s\n' '```console' '$ echo 2' 1 '```' >"$STAGE/docs/stale.md"
  printf '%s\n' '## First' '```console' '$ echo 2' 2 '```' >"$STAGE/docs/late.md"
  open_site
  check_page() { (ROOT=$STAGE BUILD=$STAGE expect_examples "$1"); }
  expect_status 0 check_page right.md
  expect_status 1 check_page stale.md
  expect_text stderr "print something else"
  expect_status 1 check_page late.md
  expect_text stderr "does not begin with an example"
}

test_example_bill_a_month() {
  two_months_are_read() {
    read_at "2026-02-01 00:00" "$(electricity 20417731 1050000)" "$(water 06000378 40110)"
    read_at "2026-03-01 00:00" "$(electricity 20417731 1234500)" "$(water 06000378 48210)"
    read_at "2026-04-01 00:00" "$(electricity 20417731 1436000)" "$(water 06000378 57430)"
  }
  open_site
  expect_examples bill-a-month.md
}

test_example_replace_a_meter() {
  the_meter_is_replaced_in_march() {
    local list=$SITE/etc/collectd-mbus/meters.csv
    sed -i s/06000399/06000378/ "$list"
    read_at "2026-03-01 00:00" "$(water 06000378 48210)"
    read_at "2026-03-12 09:45" "$(water 06000378 51000)"
    sed -i s/06000378/06000399/ "$list"
    read_at "2026-03-13 14:00" "$(water 06000399 350)"
    read_at "2026-04-01 00:00" "$(water 06000399 6510)"
  }
  open_site
  expect_examples replace-a-meter.md
}

test_example_due_date() {
  a_heat_meter_is_first_read_in_august() {
    read_at "2026-08-01 12:00" heat,id=71234567,power=0,flow=0,energy=50000000,yearly=10000000,due-month=6
  }
  open_site
  expect_examples due-date-stichtag.md
}

test_example_sub_meters() {
  march_is_read() {
    read_at "2026-03-01 00:00" "$(water 06000100 518000)" "$(water 06000101 14000)" "$(water 06000102 7000)" "$(water 06000103 29000)"
    read_at "2026-04-01 00:00" "$(water 06000100 538500)" "$(water 06000101 18200)" "$(water 06000102 9100)" "$(water 06000103 40000)"
  }
  open_site
  expect_examples sub-meters-and-common-area.md
}

test_example_solar_meter() {
  june_is_read() {
    read_at "2026-06-01 00:00" "$(electricity 20417740 8200000)"
    read_at "2026-07-01 00:00" "$(electricity 20417740 9465000)"
  }
  open_site
  expect_examples solar-meter.md
}

test_example_current_transformer() {
  march_is_read() {
    read_at "2026-03-01 00:00" "$(electricity 20417731 100000)"
    read_at "2026-04-01 00:00" "$(electricity 20417731 210500)"
  }
  open_site
  expect_examples current-transformer.md
}

test_example_find_a_leak() {
  water_runs_for_a_day() {
    local litres
    read_at "2026-03-10 00:00" "$(water 06000378 48210)"
    for litres in {48245..48770..35}; do
      skip_minutes 105
      tell_sim sim "1 volume=$litres"
      wait_for has_value flat4_water/gauge-consumed_volume_m3 "${litres}e-3"
    done
    wait_for has_value flat4_water/gauge-problem_leak 2
  }
  open_site 'Interval 0.2' 'IgnoreFault "clock" "overloaded"'
  expect_examples find-a-leak.md
}

test_example_backup_and_moving() {
  march_is_read() {
    printf '%s\n' id,name 06000378,flat4_water | save_in_site /etc/collectd-mbus/meters.csv
    read_at "2026-03-01 00:00" "$(water 06000378 48210)"
    read_at "2026-04-01 00:00" "$(water 06000378 57430)"
  }
  the_ledger_is_lost() {
    systemctl stop collectd
    rm "$SITE$SITE_LEDGER"
    read_at "2026-04-03 10:00" "$(water 06000378 58000)"
  }
  open_site
  expect_examples backup-and-moving.md
}

test_example_reading_stands_still() {
  the_register_stands_for_four_hours() {
    printf '%s\n' id,name 20417731,workshop | save_in_site /etc/collectd-mbus/meters.csv
    # 654,320 Wh and 2,000 W
    frame "08 00 72 31 77 41 20 21 04 01 02 01 00 00 00 04 03 F0 FB 09 00 02 2B D0 07" >"$STAGE/meter.hex"
    read_at "2026-03-10 08:00" "replay,id=20417731,file=$STAGE/meter.hex"
    wait_for has_value workshop/energy_wh-electricity_total 654320
    skip_minutes 240
    wait_for has_value workshop/gauge-problem_stuck 2
  }
  open_site 'Interval 1' 'IgnoreFault "overloaded"'
  expect_examples reading-stands-still.md
}

test_example_how_many_meters() {
  the_bus_is_overloaded() {
    SITE_BAUD=2400
    read_at "2026-03-10 08:00" "$(electricity 20417731 1234500),address=1" "$(electricity 20417732 2210400),address=2" \
      "$(electricity 20417733 987600),address=3" "$(electricity 20417734 3105200),address=4"
    wait_for has_value basement/gauge-problem_overloaded 2
  }
  open_site
  expect_examples how-many-meters.md
}
