# Prometheus's side of the filters in basics.jq. A query gives the time of its step, and a
# slow meter's value is repeated at each scrape, so a reading's time is the meter's last_read.
include "basics";

def last_read: "collectd_mbus_timestamp{type=\"last_read\"";

# The seconds by which a telegram of a long readout may precede last_read.
def longest_readout: 30;

# A series stays visible for five minutes after its last sample, so it is compared with last_read.
def query:
  ",\(.host_label)=\(.host | tojson)\(meter_to_ask | if . then ",mbus=\(tojson)" else "" end)}" as $filter
  | def series($pattern): "{__name__=~\"collectd_mbus_(energy_wh|gauge)\",type=~\"\($pattern)\"\($filter)";
    "max by (mbus, type) (last_over_time(\(last_read)\($filter)[1h]))" as $last_read
  | series(reading_pattern) as $values
  | "max by (mbus, type) (\($values) and timestamp(\($values)) + \(longest_readout) >= on (mbus) group_left \($last_read))"
    + " or \($last_read) or max by (mbus, type) (last_over_time(\(series(total_pattern))[1h]))";

def steps($from; $to; $step): "/api/v1/query_range?start=\($from)&end=\($to)&step=\($step)&query=\(query | @uri)";

# A day is seen every hour, and the first readings after midnight are sought every minute.
def paths_to_ask:
  if .kind == "month" then "/api/v1/series?start=\(.from)&end=\(.to)&match%5B%5D=\(last_read + "}" | @uri)"
  elif .kind == "day" then steps(.from; .to; hour), steps(.from + 30; .from + hour / 4; 60)
  else steps(.from; .to; 5)
  end;

def answer: next_answer("Prometheus"; .status == "success") | if .warnings then error(.warnings[0]) else .data end;

# Without honor_labels, "instance" is the scraped address.
def hosts:
  answer
  | map(if .exported_instance then {host: .exported_instance, host_label: "exported_instance"}
        else {host: (.instance // ""), host_label: "instance"} end)
  | unique[];

# Of one meter's series: {step: {name: value}}.
def by_step:
  reduce (.[] | select(.metric.type | is_total | not) | .metric.type as $name | .values[] | [.[0], $name, (.[1] | tonumber?)])
    as [$step, $name, $value] ({}; .[$step | tostring][$name] = $value);

def has_answered: .last_read and length > 1;

# A scrape may fall between two values of one readout, so the middle of its repeats is taken.
def readings($meter; $request):
  [to_entries | sort_by(.key)[].value | select(has_answered)]
  | group_by(.last_read)
  | map(.[length / 2 | floor] | .last_read as $time | del(.last_read) | reading($meter; $time))
  | firsts_and_lasts($request);

def is_one_meter($before; $after):
  ($before | has_answered) and ($after | has_answered) and $before.meter_id == $after.meter_id;

def unsteady_hours($meter; $request):
  range($request.from; $request.to; hour) as $from
  | [.[$from, $from + hour | tostring]] as [$before, $after]
  | select($after.last_read and $after.last_read != $before.last_read and (is_one_meter($before; $after) | not))
  | $request + {kind: "detail", meter: $meter, from: $from, to: ($from + hour)};

# The first step shows the totals of the day before.
def accounts($meter; $request):
  .[] | select(.values[-1][0] > $request.from) | .metric.type | select(is_total) | account($meter; $request);

def survey:
  . as $request
  | answer.result + answer.result
  | group_by(.metric.mbus)[]
  | .[0].metric.mbus as $meter
  | accounts($meter; $request), (by_step | readings($meter; $request), unsteady_hours($meter; $request));

def detail: . as $request | answer.result | by_step | readings($request.meter; $request);
