// check-releases.js BACKEND URL: the meter's page draws what releases 0.1.0 and 0.2.0 stored.
import assert from "node:assert/strict";
import { Page } from "./viewer";

const [backend = "", url = ""] = process.argv.slice(2);

/** For each series in the chart, its last value. */
async function drawn(meter: string, month: string, title: string) {
  const page = await Page.open(backend, url, "meter", {
    now: Date.parse("2026-06-01") / 1000,
    dates: [`${month}-01T12:00Z`, `${month}-28T12:00Z`],
    variables: { meter },
  });
  assert(page.lists.meter?.includes(meter), `${meter} is not listed`);
  const chart = Object.entries(await page.chart(title));
  return Object.fromEntries(chart.map(([name, values]) => [name, Object.values(values).at(-1)]));
}

async function main(): Promise<void> {
  // 0.1.0 has no main series. "main" has a Scale of 40.
  assert.deepEqual(await drawn("main", "2026-02", "Readings"), { energy: 44004 });
  assert.deepEqual(await drawn("garden", "2026-02", "Readings"), { volume_m3: 5.1 });
  assert.deepEqual(await drawn("shop", "2026-02", "Readings"), {
    energy_backward: 8,
    energy_tariff1: 540.01,
    energy_tariff2: 210,
  });
  assert.deepEqual(await drawn("heating", "2026-02", "Power or flow"), {
    power: 19600,
    flow_m3h: 0.845,
  });

  assert.equal((await drawn("shop", "2026-04", "Readings")).consumed_energy, 703 + 250);
  assert.deepEqual(await drawn("main", "2026-04", "Power or flow"), { power: 288 });
}

void main();
