# InfluxDB's side of the filters in basics.jq. Without GROUP BY time, first() and last()
# give a sample's own time.
include "basics";

def quoted: "'" + gsub("(?<special>['\\\\])"; "\\\(.special)") + "'";

def selection($field; $condition; $tags):
  "SELECT \($field) FROM mbus_value, mbus WHERE \($condition) AND time >= \(.from)s AND time < \(.to)s GROUP BY \($tags)";

def samples_of($field):
  selection($field;
    "host = \(.host | quoted)\(meter_to_ask | if . then " AND instance = \(quoted)" else "" end)"
    + " AND type_instance =~ /^(\(reading_pattern)|\(total_pattern))$/";
    "instance, type_instance");

def query:
  if .kind == "month" then selection("first(value)"; "type_instance = 'last_read'"; "host")
  elif .kind == "day" then samples_of("first(value)") + ";" + samples_of("last(value)")
  else samples_of("value")
  end;

def paths_to_ask: "/query?epoch=ms&db=\(setting("database") | @uri)&q=\(query | @uri)";

def answered_series:
  next_answer("InfluxDB"; has("results")).results[]
  | if .error then error(.error + if .error | startswith("database not found") then "; name it with --database" else "" end)
    elif .partial or any((.series // [])[]; .partial) then error("it has cut an answer short; raise its max-row-limit")
    else (.series // [])[]
    end;

def hosts: [answered_series | {host: .tags.host}] | unique[];

def samples: [answered_series | .tags as $tags | .values[] | {meter: $tags.instance, name: $tags.type_instance, time: .[0], value: .[1]}];

# Of one meter's samples. The header comes with a readout's first telegram, and holds for the others.
def readings($meter):
  [foreach (map(select(.name | is_total | not)) | group_by(.time)[] | {time: .[0].time, values: from_entries}) as $moment ({};
     if $moment.values | .medium or .meter_id then $moment.values | {medium, meter_id} else . end;
     . + $moment.values | reading($meter; $moment.time / 1000))];

def survey:
  . as $request
  | samples
  | group_by(.meter)[]
  | .[0].meter as $meter
  | (map(.name) | unique[] | select(is_total) | account($meter; $request)),
    (readings($meter)
     | if map(.id) | unique | length > 1 then $request + {kind: "detail", meter: $meter} else .[] end);

def detail: . as $request | samples | readings($request.meter) | firsts_and_lasts($request);
