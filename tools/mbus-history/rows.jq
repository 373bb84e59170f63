# Turns all that was found into rows of CSV and messages. "mbusctl ledger import" judges
# the rows, so glitches, jumps and rollovers stay in.
include "basics";
include "registers";

# The import refuses a file with a larger reading, or with a negative one.
def largest_reading: 1e12;

def padded($digits): tostring | ("0" * ($digits - length) // "") + .;
def with_six_decimals: (. + 5e-7) | "\(floor).\((. - floor) * 1e6 | floor | padded(6))";
def local_day_name: local_date | date_name;

# The import takes ="..." as text, with its spaces and signs.
def name_cell: if test("^[=' ]| $") then "=\"\(.)\"" else . end | [.] | @csv;

# Of a part. Some meters count export and cooling downwards.
def rows:
  .sums[] as $sum
  | .readings[]
  | {time, id, utility: $sum.utility, value: (sum_of($sum.terms) / if $sum.utility | is_volume then 1 else 1000 end)}
  | if .utility | IN("export", "cooling") then .value |= fabs else . end
  | select(.value >= 0 and .value < largest_reading);

# The import measures a rise by the rate of the rise before it, so the short step across
# midnight would make a large day look like a jump. The farther side of a midnight stays
# only where the readings are out of order, to stand in for a glitch.
def nearest_to_midnights:
  [runs_by(.time | local_date)] as $days
  | $days[0][0],
    (range(1; $days | length) as $i
     | [$days[$i - 1][-1], $days[$i][0]] as [$earlier, $later]
     | (($earlier.time + $later.time) / 2) as $middle
     | [$days[[$i - 2, 0] | max][0], $days[$i - 1][0], $earlier, $later, $days[$i][-1], $days[$i + 1][-1] | values | .value] as $values
     | ($values != ($values | sort)) as $is_odd
     | ($earlier | select($is_odd or ((.time | local_date) + day | day_start) <= $middle)),
       ($later | select($is_odd or (.time | local_date | day_start) > $middle))),
    $days[-1][-1];

def csv_rows($meter):
  group_by(.utility)[]
  | [runs_by(.id) | nearest_to_midnights]
  | unique_by(.time)[]
  | {row: "\($meter | name_cell),\(.id // ""),\(.utility),\(.time | todate),\(.value | with_six_decimals),1,read"};

# A lost packet leaves single readings without their id.
def with_ids:
  map(.id |= if . then padded(8) else null end)
  | any(.id) as $has_ids
  | [runs_by(.id) | select(.[0].id or ($has_ids | not) or .[-1].time - .[0].time >= day)[]]
  | map(.id //= (setting("id") | select(. != "") // null));

def cure:
  .cure // "name the register with --meter and --series, as in --series \(.utility // (.readings | counts | select(. != "untold")) // "electricity")=SERIES"
  + (.readings | names | if . == [] then "" else "; it has \(join(", "))" end);

# The import would take a meter without an id for its neighbour.
def doubt_missing_id($has_ids):
  if $has_ids and .readings[0].id == null then
    . + {doubt: "one of its meters has an id with letters, which no series holds", cure: "give that id with --meter and --id"}
  else .
  end;

# With Medium or Direction, the history would begin a second account beside the ledger's.
def doubt_other_utility($accounts):
  ($accounts | group_by(.day) | last // [] | map(.utility) | unique) as $kept
  | if .sums and given_sums == [] and $kept != [] and .readings[-1].time >= $accounts[0].day and [.sums[].utility] - $kept != [] then
      . + {utility: $kept[0], doubt: "the ledger keeps it as \($kept | join(" and ")), and not as \([.sums[].utility] - $kept | join(" and "))"}
    else .
    end;

# The ledger's first day ends with a reading of its own.
def before_ledger($accounts; $readings):
  if $accounts == [] or setting("all") != "" then .
  else
    ($accounts[0].day | local_date + day | day_start) as $day_end
    | ($readings | map(.time | select(. < $day_end)) | last // 0) as $limit
    | .readings |= map(select(.time < $limit))
  end;

# The days after --to are read too, since they show which registers to bill.
def up_to_last_day: .readings |= map(select(.time | local_day_name <= setting("to"))) | select(.readings != []);

def tell($meter; $text): {message: "mbus-history: meter \($meter | tojson): \($text)"};
def span: "\(.readings[0].time | local_day_name) to \(.readings[-1].time | local_day_name)";

# A part that is left out takes the earlier ones with it, since a month with a hole would be wrong.
def meter_results($upgraded):
  .[0].meter as $meter
  | (map(select(.kind == "account")) | sort_by(.day)) as $accounts
  | (map(select(.kind == "reading")) | unique_by(.time, .registers) | with_ids) as $readings
  | [$readings | runs_by(.id) | parts($upgraded)
     | doubt_missing_id($readings | any(.id)) | doubt_other_utility($accounts)
     | before_ledger($accounts; $readings) | select(.readings != [])]
  | (map(has("doubt")) | rindex(true)) as $doubted
  | (select($doubted)[$doubted] | tell($meter; "left out up to \(.readings[-1].time | local_day_name), since \(.doubt); \(cure)")),
    (.[($doubted // -1) + 1:]
     | map(up_to_last_day)
     | (.[] | span as $span | .sums[] | select(.terms - main_series != [])
        | tell($meter; "\($span): \(.utility) is \(.terms | join(" + "))")),
       (map(rows) | csv_rows($meter)));

def results:
  (map(select(.kind == "reading" and has_main_series).time) | min) as $upgraded
  | map(select(setting("meter") as $wanted | $wanted == "" or .meter == $wanted))
  | group_by(.meter)[]
  | meter_results($upgraded);
