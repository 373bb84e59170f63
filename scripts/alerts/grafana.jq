# Makes grafana/provisioning/alerting/influxdb-rules.yaml of "mbusctl problems --json".
include "texts";

# The collectd listener writes mbus_value, and write_influxdb_udp writes mbus.
def measurement: "/^mbus(_value)?$/";

# Fires for each series of the query whose last value passes the evaluator.
def evaluation($query; $seconds; $evaluator): "condition: C
data:
  - refId: A
    datasourceUid: P07E5D7C00806CACC
    relativeTimeRange: { from: \($seconds), to: 0 }
    model:
      refId: A
      rawQuery: true
      resultFormat: time_series
      query: >-
\($query | indent(8))
  - refId: B
    datasourceUid: __expr__
    model: { refId: B, type: reduce, expression: A, reducer: last }
  - refId: C
    datasourceUid: __expr__
    model: { refId: C, type: threshold, expression: B, conditions: [evaluator: \($evaluator)] }
noDataState: OK
execErrState: Error
notification_settings:
  receiver: M-Bus mail
  group_by: [grafana_folder, alertname, host]
  repeat_interval: 24h" | indent(8);

first_of_each_name | "# Grafana's alert rules for InfluxDB. Copy this and mail.yaml to
# /etc/grafana/provisioning/alerting/, under names that no files there have. They need Grafana 11 or later.
# datasourceUid is the uid in ../datasources/influxdb.yaml.
# \"make alerts\" generates this file from \"mbusctl problems\".
apiVersion: 1
groups:
  - orgId: 1
    name: M-Bus problems
    folder: M-Bus
    interval: 1m
    rules:
      # It looks back for half an hour, so that a dead host is mailed before its problems end.
      - uid: mbus-problem
        title: M-Bus problem
        for: 2m
\(evaluation("SELECT last(\"value\") FROM \(measurement)
WHERE \"type_instance\" =~ /^problem_/ AND $timeFilter
GROUP BY \"host\", \"instance\", \"type_instance\""; 1800; "{ type: gt, params: [0] }"))
        annotations:
          severity: \"{{ if ge $values.B.Value 3.0 }}critical{{ else if ge $values.B.Value 2.0 }}warning{{ else }}notice{{ end }}\"
          summary: |-
\("{{ $labels.instance }} on {{ $labels.host }} {{ with reReplaceAll \"^problem_\" \"\" $labels.type_instance }}\(text_by_name){{ end }}." | indent(12))

  - orgId: 1
    name: M-Bus hosts
    folder: M-Bus
    interval: 5m
    rules:
      # A series that vanishes would end its alert, so fill(0) keeps a row for each host of the
      # last week. The newest five minutes have only begun, so three such steps count together.
      - uid: mbus-host-gone
        title: M-Bus host gone
        for: 0s
\(evaluation("SELECT moving_average(count(\"value\"), 3) FROM \(measurement)
WHERE \"type_instance\" = 'attention' AND $timeFilter
GROUP BY time(5m), \"host\" fill(0)"; 604800; "{ type: lt, params: [0.1] }"))
        annotations:
          severity: critical
          summary: \"No M-Bus values come from {{ $labels.host }}: check that collectd runs there, and that it can reach InfluxDB.\""
