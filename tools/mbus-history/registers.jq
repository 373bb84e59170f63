# Which registers of one physical meter to bill, and as what. plugin/meters/main_sources.c
# has these rules for a readout, and plugin/protocol/medium.c the media.
include "basics";

def main_series: ["consumed_energy", "exported_energy", "cooling_energy", "consumed_volume_m3"];
def has_main_series: any(.registers | keys[]; IN(main_series[]));

# The filters from here on take the meter's readings.
def medium: map(.medium | values) | last // 0;
def names: map(.registers | keys[]) | unique;
def is_for_heat_and_cooling: medium == 13;

def counts:
  medium
  | if IN(2, 32) then "electricity"
    elif IN(4, 5, 12, 13) then "heat"
    elif IN(10, 11) then "cooling"
    elif IN(7, 22, 23) then "water"
    elif IN(6, 21) then "hot_water"
    elif . == 3 then "gas"
    elif . == 1 then "oil"
    elif . == 40 then "other_volume"
    elif IN(0, 15, 255) then "untold"
    else null
    end;

def is_volume: IN("water", "hot_water", "gas", "oil", "other_volume");

def utility_of($main):
  counts
  | if $main == "exported_energy" then "export"
    elif $main == "cooling_energy" then "cooling"
    elif $main == "consumed_energy" then (select(IN("electricity", "heat")) // "other_energy")
    else (select(is_volume) // "other_volume")
    end;

# Of a reading; nothing if a term is missing.
def sum_of($terms): [.registers[$terms[]]] | select(all) | add;

def single($name): select(names | index([$name])) | [$name];

# With a gap among the tariffs, some of them are probably no tariffs.
def tariffs($stem; $suffix):
  names
  | map(select(test("^\($stem)_tariff[0-9]+\($suffix)$")))
  | select(length > 0 and . == [range(length) | "\($stem)_tariff\(. + 1)\($suffix)"]);

def forward_energy:
  single("energy_forward") // single("energy")
  // (select(is_for_heat_and_cooling | not) | tariffs("energy_forward"; "") // tariffs("energy"; ""));
def backward_energy: single("energy_backward") // tariffs("energy_backward"; "");
def volume: first(single("volume_m3" + ("", "_forward", "_base_conditions", "_uncorrected"))) // tariffs("volume_m3"; "");

def standard_terms($main):
  counts as $counts
  | if $main == "consumed_energy" then select($counts | IN("electricity", "heat", "untold")) | forward_energy
    elif $main == "exported_energy" then select($counts == "electricity") | backward_energy
    elif $main == "cooling_energy" then
      (select($counts == "heat") | backward_energy), (select($counts == "cooling") | forward_energy // backward_energy)
    else select(($counts | is_volume) or ($counts == "untold" and all(names[]; startswith("energy") | not))) | volume
    end;

def standard_sums: main_series[] as $main | {utility: utility_of($main), terms: standard_terms($main)};

# In Wh. Each tariff register is rounded by itself.
def tariff_tolerance: 4000;

def has_odd_tariffs:
  (tariffs("energy"; "") // null) as $tariffs
  | $tariffs and (map(sum_of(["energy"]) - sum_of($tariffs) | fabs > tariff_tolerance) | map(select(.)) | length) > length / 2;

# Where makers are known to depart from the standard. A database does not name the maker.
def doubt_of_standard:
  counts as $counts
  | names as $names
  | [standard_sums] as $sums
  | if $sums == [] then "it has none of the usual registers"
    elif $counts == "oil" then "its volume may be a tank's content"
    elif $counts == "cooling" and ([forward_energy, backward_energy] | length) == 2 then "either direction may be the cooling"
    elif any($sums[].terms[]; . + "_2" | IN($names[])) then "it has two registers of one kind"
    elif $counts == "electricity" and $sums[0].terms == ["energy"] and has_odd_tariffs then
      "its tariffs do not add up to its energy, which may be a net value"
    else empty
    end;

def possible_terms($main):
  standard_terms($main),
  (names - main_series | .[] | select(startswith("volume") == ($main == "consumed_volume_m3")) | [.]),
  tariffs("energy", "energy_forward", "energy_backward", "volume_m3"; "", "_2");

# write_influxdb_udp rounds to six decimals.
def rounding: 1e-5;

def equals_main($terms; $main):
  first(.[] | (sum_of($terms) | fabs) - sum_of([$main]) | fabs < rounding);

# The registers that a main series came from after the upgrade. If Select has dropped them, the standard says.
def terms_behind($main):
  first(possible_terms($main) as $terms | select(equals_main($terms; $main)) | $terms)
  // (select([doubt_of_standard] == []) | standard_terms($main) as $terms | select([equals_main($terms; $main)] == []) | $terms);

# A part is {readings, sums: [{utility, terms}]}, or {readings, doubt}.
def parts_with_main_series:
  . as $all
  | (map(has_main_series) | index(true)) as $upgrade
  | [main_series[] | select(IN($all | names[]))] as $mains
  | (.[:$upgrade]
     | (names - main_series) as $older
     | select($older != [])
     | [$mains[] as $main | $all | {utility: utility_of($main), terms: terms_behind($main)}] as $sums
     | if ($sums | length) == ($mains | length) then {readings: ., sums: $sums}
       else {readings: ., doubt: "none of its registers is that of its later main series"}
       end),
    {readings: .[$upgrade:], sums: [$mains[] as $main | {utility: utility_of($main), terms: [$main]}]};

# $upgraded is the time of the host's first main series, or null.
def parts($upgraded):
  if given_sums != [] then {readings: ., sums: given_sums}
  elif any(has_main_series) then parts_with_main_series
  elif counts == null then empty
  elif $upgraded and .[-1].time > $upgraded + day then {readings: ., doubt: "the plugin has given it no main series"}
  else {readings: ., doubt: doubt_of_standard} // {readings: ., sums: [standard_sums]}
  end;
