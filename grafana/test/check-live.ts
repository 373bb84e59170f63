// check-live.js BACKEND URL: the pages show the meters of tests/e2e/monitoring.sh, which a real
// collectd has written through its real write plugins.
import assert from "node:assert/strict";
import { DASHBOARDS } from "./dashboards";
import { Page } from "./viewer";

const [backend = "", url = ""] = process.argv.slice(2);
const now = Math.ceil(Date.now() / 1000);
const month = new Date().toISOString().slice(0, 7).replace("-", "_");
const VARIABLES: Record<string, Record<string, string>> = {
  meter: { meter: "main" },
  billing: { month },
};

/** By page and table, what some of its rows must hold. */
const ROWS: Record<string, Record<string, RegExp[]>> = {
  overview: {
    Hosts: [/^demo . Sending . \d\d:\d\d$/],
    "Needs attention": [
      /^Critical . demo . main . has a phase failure . check the fuses.* undervoltage l2/,
      /^Critical . demo . water . has a permanent error . do not bill from it/,
      /^Warning . demo . gone . does not answer . check its wires/,
    ],
    "Consumption of the whole site": [/^demo . Gas, m³ . 0.00 . 0.00/],
    Meters: [
      /gone . - . Warning . - . -/,
      /tenant . - . OK .* Fed in, kWh/,
      /chiller .* Cooling, kWh/,
    ],
  },
  meter: { Problems: [/has undervoltage on L2/], "Status bits": [/undervoltage l2 . set/] },
  billing: {
    "Consumption in $month": [
      /^demo . 07.10 . - . Gas, m³ . 0 .* 0.00 . partial/,
      /^demo . gone . - . - . missing/,
    ],
  },
  health: { Buses: [/^demo . cellar . OK . 0/] },
};

const NUMBERS: Record<string, Record<string, number[]>> = {
  meter: { State: [3], "Operating hours": [8760], "Power-ups": [8] },
};

/** By page and chart, a part of one legend. */
const LEGENDS: Record<string, Record<string, string>> = {
  meter: {
    "Power or flow": "power",
    Readings: "consumed_energy",
    "When it had problems": "status phase failure",
    "When status bits were set": "undervoltage l2",
    "electricity: By month, beside the year before": `electricity ${month.slice(0, 4)}`,
    "Tariffs and cutoff": "cutoff_energy",
  },
  electricity: { "Active power": "tenant at demo", "Electricity by month": "main at demo" },
  water: {
    "Heating or cooling power": "chiller at demo",
    "Flow and return temperature": "heating return at demo",
  },
  health: { "Bus load": "cellar at demo", "Read time": "main at demo" },
};

async function checkDashboard(name: string): Promise<void> {
  const page = await Page.open(backend, url, name, { now, variables: VARIABLES[name] });
  assert.deepEqual(page.lists.host, ["demo"], name);
  // Each query is at least understood.
  for (const panel of page.panels) {
    await page.frames(panel);
  }
  for (const [title, known] of Object.entries(ROWS[name] ?? {})) {
    const rows = await page.rows(title);
    for (const row of known) {
      assert(
        rows.some((each) => row.test(each)),
        `${title} lacks ${row}:\n${rows.join("\n")}`,
      );
    }
  }
  for (const [title, numbers] of Object.entries(NUMBERS[name] ?? {})) {
    assert.deepEqual(await page.numbers(title), numbers, title);
  }
  for (const [title, legend] of Object.entries(LEGENDS[name] ?? {})) {
    const chart = await page.chart(title);
    assert(Object.keys(chart[legend] ?? {}).length, `${title} has only ${Object.keys(chart)}`);
  }
}

async function main(): Promise<void> {
  for (const name of DASHBOARDS) {
    await checkDashboard(name);
  }
}

void main();
