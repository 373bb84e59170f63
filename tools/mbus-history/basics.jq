# What the other modules share. A database's module has these four filters, each for a
# request {kind, from, to}, with times in Unix seconds:
#
#   paths_to_ask  the paths to fetch for the request
#   hosts         for a "month": {host} for each host that has readings
#   survey        for a "day": its first and last readings, the ledger's accounts, and
#                 requests of the kind "detail" where a meter came or went
#   detail        for a "detail": one meter's first and last readings
#
# A reading is {kind: "reading", meter, time, id, medium, registers: {name: value}}, and
# an account is {kind: "account", meter, day, utility}.

def setting($name): env["MBUS_HISTORY_" + $name];

def hour: 3600;
def day: 86400;
def week: 7 * day;

# Splits an array where f changes.
def runs_by(f):
  . as $items
  | map([f]) as $keys
  | [(range(length) | select(. == 0 or $keys[.] != $keys[. - 1])), length] as $starts
  | range(1; $starts | length)
  | $items[$starts[. - 1]:$starts[.]];

# In jq 1.6, mktime and fromdate are an hour off in summer time, so neither is used.
def seconds_into_week: .[6] * day + .[3] * hour + .[4] * 60 + .[5];
def zone_offset: floor | ((localtime | seconds_into_week) - (gmtime | seconds_into_week) + week + day) % week - day;

# A date is the time of its midnight in UTC.
def local_date: (. + zone_offset) / day | floor * day;
def date_name: todate[:10];

# A date may begin twice, or at 01:00, where summer time changes at midnight.
def day_start:
  . as $date | [$date - ($date - day, $date + day | zone_offset) | select(local_date >= $date)] | min;

def months($first_date; $last_date):
  [range($first_date; $last_date + day; day)]
  | runs_by(todate[:7])
  | {kind: "month", name: (.[0] | todate[:7]), dates: [.[0], .[-1] + day]}
  | . + {from: (.dates[0] | day_start), to: (.dates[1] | day_start)};

def days:
  range(.dates[0]; .dates[1]; day) as $date
  | . + {kind: "day", from: ($date | day_start), to: ($date + day | day_start)};

# What --series gives, as [{utility, terms}].
def given_sums: [setting("series") | split(" ")[] | select(. != "") | split("=") | {utility: .[0], terms: (.[1] | split("+"))}];

# The other meters show when the plugin began to give main series, which --series makes needless.
def meter_to_ask: .meter // if given_sums == [] then null else setting("meter") end;

def reading_pattern:
  ["meter_id|medium|(consumed|exported|cooling)_energy|consumed_volume_m3",
   "(energy|volume_m3)(_forward|_backward|_base_conditions|_uncorrected)?(_tariff[0-9]+)?(_[23])?",
   given_sums[].terms[]]
  | join("|");

def total_pattern: "(electricity|export|heat|cooling|other_energy|(water|hot_water|gas|oil|other_volume)_m3)_total";
def is_total: endswith("_total") and test("^\(total_pattern)$");

def account($meter; $request):
  {kind: "account", meter: $meter, day: $request.from, utility: (rtrimstr("_total") | rtrimstr("_m3"))};

# Of {name: value}.
def reading($meter; $time):
  {kind: "reading", meter: $meter, time: ($time | floor), id: .meter_id, medium, registers: del(.meter_id, .medium)};

# Of one meter's readings, in order of time.
def firsts_and_lasts($request):
  runs_by(.id, (.registers | keys), .time < $request.from, .time < $request.to) | .[0], .[1:][-1] // empty;

# In jq 1.6, "try" outside an array also catches the errors of later filters.
def next_answer($backend; has_form):
  [try input][0] | if [try has_form][0] then . else error("that is no answer of \($backend)") end;
