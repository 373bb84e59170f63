// check-sites.js BACKEND URL NOW MBUSCTL LEDGERS: the known answers for the scenario "sites" of
// tests/history, on 15 April 2026 at 14:32 in Berlin. The figures follow from its formulas.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { Page, type View } from "./viewer";

const [backend = "", url = "", now = "", mbusctl = "", ledgers = ""] = process.argv.slice(2);

const open = (name: string, view: Partial<View> = {}): Promise<Page> =>
  Page.open(backend, url, name, { now: Number(now), ...view });

async function expectRows(page: Page, title: string, ...known: string[]): Promise<void> {
  const rows = await page.rows(title);
  for (const row of known) {
    assert(rows.includes(row), `${title} lacks "${row}":\n${rows.join("\n")}`);
  }
}

/** The bars of one day, hour or month. InfluxDB's days begin at 00:04. */
async function barsAt(page: Page, title: string, time: string): Promise<Record<string, number>> {
  const bars = Object.entries(await page.chart(title)).flatMap(([name, values]) =>
    Object.entries(values)
      .filter(([label]) => label.startsWith(time))
      .map(([, value]) => [name, Number(value.toFixed(6))]),
  );
  return Object.fromEntries(bars);
}

async function checkTrouble(): Promise<void> {
  const page = await open("overview");
  assert.deepEqual(await page.rows("Hosts"), [
    "west | Gone: check collectd, its machine and the network | 11:28",
    "north | Sending | 14:28",
    "south | Sending | 14:28",
  ]);
  // The error of flat2_power ended five minutes ago.
  assert.deepEqual(await page.rows("Needs attention"), [
    "Critical | north | annex | is down | check the adapter or gateway, the converter's power and the wiring |",
    "Critical | north | main | has a phase failure | check the fuses and the supply of each phase | undervoltage l2, temporary error",
    "Warning | north | flat2_water | has counted water without a pause for a day | look for a leak or a running toilet |",
    "Warning | north | gas | does not answer | check its wires and its power, then look for it with mbusctl scan |",
    "Warning | north | water | has counted water without a pause for a day | look for a leak or a running toilet |",
    "Notice | north | heating | has a clock that is off by over 15 minutes | run mbusctl set BUS METER time now, or correct MeterTime |",
  ]);
  assert.equal((await page.numbers("Meters that are OK")).length, 9);
  assert.equal((await page.numbers("Meters to look at")).length, 6);
  assert.deepEqual(
    (await (await open("health")).rows("Buses")).map((row) => row.split(" | ", 3).join(" ")),
    ["north annex Critical", "north basement OK", "south shop OK", "west field No data"],
  );
}

async function checkMeters(): Promise<void> {
  const page = await open("overview");
  await expectRows(
    page,
    "Consumption of the whole site",
    // main and garage, without main's sub-meters. garage is cut off.
    "north | Electricity, kWh | 48.96 | 974.56 | 2144.09 | 2163.62 | 1",
    "north | Heat, kWh | 82.00 | 2330.00 | 7926.00 | 5186.00 |",
    "north | Water, m³ | 0.49 | 9.55 | 18.95 | 19.67 |",
    "south | Electricity, kWh | 22.65 | 373.65 | 811.13 | 827.82 |",
  );
  await expectRows(
    page,
    "Meters",
    "north | garage | - | Bus down | 13:31 | Electricity, kWh | 1.26 | 43.26",
    "north | office | office | OK | 14:30 | Cooling, kWh | 17.00 | 299.00",
    "north | office | office | OK | 14:30 | Heat, kWh | 24.00 | 682.00",
    "south | main | - | OK | 14:31 | Electricity, kWh | 22.65 | 373.65",
    "west | pump | - | - | 11:31 | Electricity, kWh | 6.10 | -",
  );
  assert.deepEqual(
    await (await open("overview", { variables: { group: "we_01" } })).rows("Meters"),
    [
      "north | flat1_hot | we_01 | OK | 14:30 | Hot water, m³ | 0.03 | 0.90",
      "north | flat1_power | we_01 | OK | 14:31 | Electricity, kWh | 3.23 | 101.23",
      "north | flat1_water | we_01 | OK | 14:30 | Water, m³ | 0.08 | 2.32",
    ],
  );
}

async function checkAHostWithoutTheGroup(): Promise<void> {
  const of = async (group: string) =>
    (await open("billing", { variables: { host: "south", group } })).rows("Consumption in $month");
  assert.equal((await of(".*")).length, 1);
  assert.deepEqual(await of("we_01"), []);
}

async function checkNothingIsSoundOnOldData(): Promise<void> {
  const later = { now: Number(now) + 12 * 60 };
  const page = await open("overview", later);
  assert.deepEqual(
    (await page.rows("Hosts")).map((row) => row.split(":")[0]),
    ["north | Gone", "south | Gone", "west | Gone"],
  );
  assert.deepEqual(await page.numbers("Meters that are OK"), []);
  const rows = [
    ...(await page.rows("Meters")),
    ...(await (await open("health", later)).rows("Buses")),
  ];
  assert.equal(rows.length, 21 + 4);
  assert.doesNotMatch(rows.join("\n"), /OK/);

  const pump = await open("meter", { variables: { host: "west", meter: "pump" } });
  assert.deepEqual(await pump.numbers("State"), []);
  assert.deepEqual(await pump.numbers("Last reading"), [Date.parse("2026-04-15T09:31Z")]);
}

async function checkBars(): Promise<void> {
  const page = await open("electricity");
  // North's main is a parent, and south's is not. The 29th has 23 hours.
  assert.deepEqual(await barsAt(page, "Electricity by day", "2026-03-29"), {
    "flat1_power at north": 8452,
    "flat2_power at north": 12075,
    "garage at north": 3622,
    "main at south": 7875,
    "main_rest at north": 40372 - 12600 - 8452 - 12075,
    "pump at west": 3150,
    "workshop at north": 12600,
  });
  assert.deepEqual(await barsAt(page, "Electricity by month", "2026_03"), {
    "flat1_power at north": 227845,
    "flat2_power at north": 325500,
    "garage at north": 97645,
    "main at south": 811125,
    "main_rest at north": 195300,
    "workshop at north": 1297800,
  });
  // No sub-meter feeds in, so here main stays whole.
  assert.deepEqual(await barsAt(page, "Fed in by day", "2026-03-30"), {
    "main at north": 4590,
    "solar at north": 12240,
  });
  assert.deepEqual(
    Object.keys(await barsAt(page, "Electricity by hour", "2026-04-15 10")).sort(),
    Object.keys(await barsAt(page, "Electricity by day", "2026-03-29")).sort(),
  );

  const water = await open("water");
  assert.deepEqual(await barsAt(water, "Cooling by day", "2026-04-14"), {
    "office at north": 26000,
  });
  assert.deepEqual(await barsAt(water, "Heat by month", "2025_03"), {
    "heating at north": 6043000,
    "office at north": 2512000,
  });

  // Their days add up to their month, through a replaced meter and a reading of 0.
  const march: View["dates"] = ["2026-02-28T23:00:00Z", "2026-03-31T21:59:59Z"];
  for (const [meter, utility, used] of [
    ["flat2_hot", "hot_water_m3", 2.781],
    ["flat1_power", "electricity", 227845],
  ] as const) {
    const own = await open("meter", { dates: march, variables: { meter } });
    const days = Object.values((await own.chart(`${utility}: By day`))[`${utility}_total`] ?? {});
    assert.equal(days.length, 31, meter);
    assert.equal(Number(days.reduce((a, b) => a + b).toFixed(6)), used);
  }
}

async function checkOneMeter(): Promise<void> {
  const main = await open("meter", { variables: { meter: "main" } });
  assert.deepEqual(main.lists.utility, ["electricity", "export"]);
  assert.deepEqual(await main.rows("Problems"), [
    "Critical | has a phase failure | check the fuses and the supply of each phase",
    "Critical | has undervoltage on L2 | check the fuses and the supply of each phase",
    "Warning | reports a temporary error | look it up in the meter's manual",
  ]);
  await expectRows(main, "Status bits", "undervoltage l2 | set", "undervoltage l1 | clear");
  assert.deepEqual(await barsAt(main, "export: By month, beside the year before", "03"), {
    "export 2025": 257757,
    "export 2026": 235233,
  });

  // The months are there although the database has nothing of that time.
  const dates: View["dates"] = ["2026-01-01T00:00Z", "2026-01-08T00:00Z"];
  const january = await open("meter", { dates, variables: { host: "north", meter: "main" } });
  assert.deepEqual(await barsAt(january, "electricity: By month, beside the year before", "03"), {
    "electricity 2025": 2176443,
    "electricity 2026": 2046445,
  });

  const workshop = await open("meter", { variables: { meter: "workshop" } });
  assert.deepEqual(await workshop.numbers("Power-ups"), [8]);
  assert.deepEqual(await workshop.rows("Problems"), []);
  assert.deepEqual(await barsAt(workshop, "When it had problems", "2026-04-15 09:15"), {
    "power cut": 1,
  });
}

interface ReportRow {
  meter: string;
  consumption: number | null;
  previous: number | null;
  year_before: number | null;
  notes: string[];
}

function reported(host: string, month: string): ReportRow[] {
  const call = ["report", month, "--json", "--ledger", `${ledgers}/${host}.db`];
  return execFileSync(mbusctl, call, { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

async function expectTheReport(month: string, view: Partial<View> = {}): Promise<void> {
  const page = await open("billing", { ...view, variables: { host: "north", month } });
  const shown = (await page.rows("Consumption in $month")).map((row) => {
    const [, meter, , , used, previous, year, , note = ""] = row.split(/ \| ?/);
    return [meter, used, previous, year, note.split(":")[0]].join(" ");
  });
  const expected = reported("north", month).map(({ meter, notes, ...row }) =>
    [meter, row.consumption ?? "-", row.previous ?? "-", row.year_before ?? "-", notes.at(-1)].join(
      " ",
    ),
  );
  assert.equal(expected.length, 18);
  assert.deepEqual(shown.sort(), expected.sort());
}

async function checkBill(): Promise<void> {
  const page = await open("billing");
  assert.equal(page.variables.month, "2026_03");
  assert.equal(page.lists.month?.at(-1), "2025_01");
  await expectRows(
    page,
    "Consumption in $month",
    "north | flat1_hot | we_01 | Hot water, m³ | 1.9118 | 1.64 | 2.0846 | 17.21 |",
    "north | flat2_hot | we_02 | Hot water, m³ | 2.781 | 2.38 | 3.027 | 25.03 | replaced: parts of several meters",
    "north | gas | house | Gas, m³ | 841.05 | 907.2 | 908.913 | 1009.26 |",
    "north | main | house | Electricity, kWh | 2046.445 | 1976.116 | 2176.443 | 613.93 |",
    "north | main | house | Fed in, kWh | 235.233 | 113.396 | 257.757 | -18.82 |",
    "north | office | office | Cooling, kWh | 260 | 84 | 261 | 26.00 |",
    "north | office | office | Heat, kWh | 2323 | 2512 | 2512 | 278.76 |",
    "north | water | house | Water, m³ | 18.953 | 16.224 | 20.624 | 75.81 |",
  );
  await expectTheReport("2026_03");
  await expectTheReport("2026_02");
  // The time picker has no say in it, even with dates before the database begins.
  await expectTheReport("2026_03", { dates: ["2025-06-01T00:00Z", "2025-06-08T00:00Z"] });

  const period = "Consumption in the time picker's period";
  await expectRows(
    page,
    period,
    "north | flat2_hot | we_02 | Hot water, m³ | 2.781 | on time | on time",
    "north | main | house | Electricity, kWh | 2046.445 | on time | on time",
  );
  const dates: View["dates"] = ["2026-04-13T22:00:00Z", "2026-04-14T21:59:59Z"];
  await expectRows(
    await open("billing", { dates }),
    period,
    "north | workshop | workshop | Electricity, kWh | 52.8 | on time | on time",
  );
  // North was down from 3 April to the 5th.
  const fromTheGap = await open("billing", { dates: ["2026-04-03T22:00:00Z", dates[1]] });
  assert.match(
    (await fromTheGap.rows(period))[0] ?? "",
    /flat1_hot .* over an hour late . on time/,
  );
}

async function main(): Promise<void> {
  await checkTrouble();
  await checkMeters();
  await checkNothingIsSoundOnOldData();
  await checkBars();
  await checkOneMeter();
  await checkBill();
  await checkAHostWithoutTheGroup();
}

void main();
