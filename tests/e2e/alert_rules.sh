# shellcheck shell=bash
# The generated alert rules, without a running collectd.

test_the_committed_alert_rules_are_current() {
  local file
  "$ROOT/scripts/alerts/generate" "$TOOLS/mbusctl" "$STAGE"
  for file in conf/prometheus/mbus.rules.yml grafana/provisioning/alerting/influxdb-rules.yaml; do
    diff "$ROOT/$file" "$STAGE/$file" || die "$file is stale: run \"make alerts\"."
  done
}

test_each_alert_fires_and_stays_quiet() {
  local alert
  promtool test rules "$ROOT/tests/alerts.yml"
  while read -r alert; do
    grep -q "alertname=\"$alert\"" "$ROOT/tests/alerts.yml" || die "$alert has no test."
  done < <(sed -n 's/.*- alert: //p' "$ROOT/conf/prometheus/mbus.rules.yml")
}

severities() { yaml_as_json "$1" | jq -r '.groups[].rules[] | "\(.alert) \(.labels)"' | sort; }

test_each_released_alert_keeps_its_name_and_labels() {
  severities "$ROOT/tests/release/rules-0.2.0.yml" >"$STAGE/released"
  severities "$ROOT/conf/prometheus/mbus.rules.yml" | comm -12 - "$STAGE/released" >"$STAGE/kept"
  expect_count 16 kept Mbus
}

test_grafanas_rules_name_the_shipped_data_source_and_contact_point() {
  local folder=$ROOT/grafana/provisioning source receiver uid
  source=$(yaml_as_json "$folder/datasources/influxdb.yaml" | jq -r '.datasources[0].uid')
  receiver=$(yaml_as_json "$folder/alerting/mail.yaml" | jq -r '.contactPoints[0].name')
  # Grafana gave this uid to the released data source, which had none.
  uid=$(printf 'InfluxDB (M-Bus)' | sha256sum | cut -c1-16)
  [[ $source == "P${uid^^}" ]] || die "The data source's uid has changed."
  for uid in mbus-problem mbus-host-gone; do
    [[ $(grafana_rule "$uid" | jq -r '"\(.data[0].datasourceUid) \(.notification_settings.receiver)"') == "$source $receiver" ]] ||
      die "$uid names another data source or contact point."
  done
}

# Grafana expands an annotation with Prometheus's templates, so promtool can stand in for it.
test_grafanas_summary_has_the_sentence_and_the_cure() {
  grafana_rule mbus-problem | jq '{groups: [{name: "g", rules: [{alert: "A", expr: "p", annotations: {summary: .annotations.summary}}]}]}' >"$STAGE/rules.yml"
  jq -n '{
    problem_leak: "has counted water without a pause for a day: look for a leak or a running toilet",
    problem_undervoltage_l2: "has undervoltage on L2: check the fuses and the supply of each phase",
    problem_error_flag_2: "reports a fault (error_flag_2): look it up in the meter\u0027s manual"
  } | {rule_files: ["rules.yml"], tests: [to_entries[] | {
    interval: "1m",
    input_series: [{series: "p{host=\"h\", instance=\"m\", type_instance=\"\(.key)\"}", values: "2"}],
    alert_rule_test: [{alertname: "A", eval_time: "0m", exp_alerts: [{
      exp_labels: {host: "h", instance: "m", type_instance: .key}, exp_annotations: {summary: "m on h \(.value)."}}]}]
  }]}' >"$STAGE/test.yml"
  promtool test rules "$STAGE/test.yml"
}
