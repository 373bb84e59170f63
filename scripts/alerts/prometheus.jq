# Makes conf/prometheus/mbus.rules.yml of "mbusctl problems --json".
include "texts";

# Users' routes and silences depend on the names and the labels. "problems" is a regular expression.
def alerts: [
  {name: "MbusPermanentError", problems: "(status_)?permanent_error"},
  {name: "MbusPhaseFailure", problems: "status_phase_failure|undervoltage_l[123]"},
  {name: "MbusPhaseSequence", problems: "status_phase_sequence"},
  {name: "MbusOverRange", problems: "status_over_range"},
  {name: "MbusTamper", problems: "status_tamper"},
  {name: "MbusLowBattery", problems: "status_power_low"},
  {name: "MbusMeterSilent", problems: "silent", delay: "5m"},
  {name: "MbusNoReadings", problems: "no_reading", delay: "5m"},
  {name: "MbusBusDown", problems: "bus_down", delay: "2m"},
  {name: "MbusBusOverloaded", problems: "overloaded", delay: "75m"},
  {name: "MbusOtherMaster", problems: "other_master"},
  {name: "MbusPowerUp", problems: "power_cut"},
  {name: "MbusClockOff", problems: "clock", delay: "1h"},
  {name: "MbusRegisterBackwards", problems: "jump", delay: "2m"},
  {name: "MbusRegisterStuck", problems: "stuck"},
  {name: "MbusWaterNeverStops", problems: "leak"},
  {name: "MbusNegativeRest", problems: "negative_rest"},
  {name: "MbusLedgerNotWritten", problems: "ledger", delay: "5m"}
];

def belongs_to($alert): .name | test("^(\($alert.problems))$");

def subject:
  if .name | IN("bus_down", "overloaded", "other_master", "ledger") then "Bus" else "Meter" end;

# A meter's phases share one alert.
def sentence_without_phase: .sentence | sub(" on L[123]$"; "");

def severity: if .severity == "notice" then "info" else .severity end;

def place: "{{ $labels.mbus }} on {{ $labels.instance }}";

def rule($alert):
  map(select(belongs_to($alert)))
  | if length == 0 then error("No problem belongs to \($alert.name).") else . end
  | (map(sentence_without_phase) | unique | join(" or ")) as $sentence
  | .[0]
  | "- alert: \($alert.name)
  expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~\"problem_(\($alert.problems))\"}[15m])) > 0\(
  if $alert.delay then "\n  for: \($alert.delay)" else "" end)
  labels: { severity: \(severity) }
  annotations:
    summary: \("\(subject) \(place) \($sentence): \(.cure)." | tojson)";

def other_fault:
  map(select(any(belongs_to(alerts[]); .) | not))
  | "# Any other problem is a fault that a meter reports. The label \"fault\" has its name.
- alert: MbusOtherFault
  expr: |
    max by (instance, mbus, fault) (label_replace(
      last_over_time(collectd_mbus_gauge{
        type=~\"problem_.+\",
\([range(0; alerts | length; 4) as $at | alerts[$at:$at + 4] | "type!~\"problem_(\(map(.problems) | join("|")))\","] | join("\n") | indent(8))
      }[15m]),
      \"fault\", \"$1\", \"type\", \"problem_(.+)\"
    )) > 0
  for: 1m
  labels: { severity: warning }
  annotations:
    summary: |-
\("Meter \(place) {{ with $labels.fault }}\(text_by_name){{ end }}." | indent(6))";

first_of_each_name | "# Alerts for collectd-mbus. \"mbus\" is the meter or the bus, \"instance\" the host.
# \"make alerts\" generates this file from \"mbusctl problems\".
#
# The plugin decides what is a problem, and repeats it every 4 minutes. The rules look
# back for 15, so that MbusCollectorGone fires before a dead host's other alerts end.
groups:
  - name: mbus
    rules:
\([rule(alerts[]), other_fault | indent(6)] | join("\n\n"))

      # A host that is taken out of service stops alerting after a week.
      - alert: MbusCollectorGone
        expr: |
          group by (instance) (last_over_time(collectd_mbus_bool{type=\"bus_connected\"}[7d]))
          unless on (instance) last_over_time(collectd_mbus_bool{type=\"bus_connected\"}[8m])
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: \"No M-Bus values come from {{ $labels.instance }}: check that collectd runs there, and that Prometheus can reach it.\""
