# shellcheck shell=bash
# The dashboards on histories with known answers, which the plugin's own code has made.

# sites BACKEND [MEASUREMENT]
sites() {
  with_history "$1" sites "${2-}"
  TZ=Europe/Berlin viewer check-sites "$1" "$URL" "$NOW" "$BUILD/mbusctl" "$LEDGERS"
}

first_day() {
  with_history "$1" first-day "${2-}"
  TZ=Europe/Berlin viewer check-first-day "$1" "$URL" "$NOW"
}

test_the_queries_are_short_and_plain() { viewer check-queries; }

test_prometheus_shows_the_trouble_and_the_bills_of_three_sites() { sites prometheus; }
test_victoriametrics_shows_the_trouble_and_the_bills_of_three_sites() { sites victoriametrics; }
test_influxdb_shows_the_trouble_and_the_bills_of_three_sites() { sites influxdb mbus_value; }

test_prometheus_shows_the_first_day() { first_day prometheus; }
test_influxdb_shows_the_first_day() { first_day influxdb mbus; }

earlier_releases() {
  # shellcheck source=tests/e2e/releases.bash
  source "$ROOT/tests/e2e/releases.bash"
  with_releases "$1" 0.1.0 0.2.0
  viewer check-releases "$1" "$URL"
}

test_prometheus_shows_the_readings_of_earlier_releases() { earlier_releases prometheus; }
test_influxdb_shows_the_readings_of_earlier_releases() { earlier_releases influxdb; }
