// check-first-day.js BACKEND URL NOW: five hours after an installation there is no whole month.
import assert from "node:assert/strict";
import { Page } from "./viewer";

const [backend = "", url = "", now = ""] = process.argv.slice(2);

const open = (name: string, variables = {}): Promise<Page> =>
  Page.open(backend, url, name, { now: Number(now), variables });

async function main(): Promise<void> {
  const overview = await open("overview");
  assert.match(`${await overview.rows("Hosts")}`, /^north . Sending . \d\d:\d\d$/);
  assert.deepEqual(await overview.rows("Needs attention"), []);
  assert.equal((await overview.numbers("Meters that are OK")).length, 14);

  const electricity = await open("electricity");
  const hours = (await electricity.chart("Electricity by hour"))["workshop at north"] ?? {};
  assert.equal(Object.keys(hours).length, 5);
  const months = (await electricity.chart("Electricity by month"))["workshop at north"] ?? {};
  assert.deepEqual(Object.keys(months), ["2026_04"]);

  const billing = await open("billing");
  assert.deepEqual(billing.lists.month, ["2026_03"]);
  assert.deepEqual(billing.lists.group, ["house", "office", "we_01", "we_02", "workshop"]);
  assert.equal(billing.lists.meter?.length, 14 + 2);
  assert.deepEqual(billing.lists.host, ["north"]);
  // As in the report, a meter without a figure is not left out.
  const march = await billing.rows("Consumption in $month");
  assert.equal(march.filter((row) => row.endsWith("| missing")).length, 14 + 2);
  const april = await (await open("billing", { month: "2026_04" })).rows("Consumption in $month");
  assert.equal(april.filter((row) => row.includes("partial")).length, 18);
}

void main();
