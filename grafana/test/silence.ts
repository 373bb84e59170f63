// silence.js write FORMAT       prints the samples of a host that has been dead for
//                               three hours, and of one that is alive; as history.js
// silence.js check BACKEND URL  compares the overview and the buses with that
import assert from "node:assert/strict";
import { load, sampleLine, Viewer } from "./viewer";

const now = Math.floor(Date.now() / 1000);

const SERIES: [instance: string, type: string, name: string, value: number][] = [
  ["cellar", "bool", "bus_connected", 1],
  ["cellar", "bool", "bus_silent", 0],
  ["cellar", "count", "bus_overruns", 0],
  ["main", "bool", "up", 1],
  ["main", "bool", "fault", 0],
];

function write(format: string): void {
  for (const [host, age] of Object.entries({ dead: 3 * 3600, alive: 10 })) {
    for (const series of SERIES) {
      console.log(sampleLine(format, host, series, now - age));
    }
  }
  console.log(format === "openmetrics" ? "# EOF" : "");
}

async function check(viewer: Viewer): Promise<void> {
  const panels = load(viewer.backend).flatMap((dashboard) => dashboard.panels);
  const hostsAt = async (title: string, refId: string, value: number): Promise<unknown[]> => {
    const targets = panels.find((panel) => panel.title === title)?.targets;
    const rows = await viewer.ask(targets?.find((target) => target.refId === refId) ?? {}, {
      from: now - 3600,
      to: now,
      step: 60,
      variables: { host: ".*", meter: ".*" },
    });
    return rows
      .filter((row) => row.value === value)
      .map(({ fields }) => fields.host ?? fields.instance ?? "all");
  };
  assert.deepEqual(await hostsAt("Needs attention", "Value", 1), ["dead"]);
  assert.deepEqual(await hostsAt("Silent meters", "Value", 1), ["all"]);
  assert.deepEqual(await hostsAt("Buses down", "Value", 1), ["all"]);
  assert.deepEqual(await hostsAt("Meters", "state", 0), ["dead"]);
  assert.deepEqual(await hostsAt("Meters", "fault", 0), ["alive"]);
  assert.deepEqual(await hostsAt("Buses", "connected", 1), ["alive"]);
}

const [action, first = "", second = ""] = process.argv.slice(2);
if (action === "write") {
  write(first);
} else {
  void check(new Viewer(first, second));
}
