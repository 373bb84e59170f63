// history.js write FORMAT       prints four days of readings: "openmetrics", or
//                               InfluxDB's lines for the measurement FORMAT
// history.js check BACKEND URL  compares the consumption panels with the answers
import assert from "node:assert/strict";
import { load, type Panel, sampleLine, type View, Viewer } from "./viewer";

const HOUR = 3600;
const DAY = 24 * HOUR;
/** 2026-01-30 00:00 UTC, so that the days lie in two months. */
const START = 1769731200;

/** Every meter counts one unit a second, and is first read 5 s past midnight. */
interface Meter {
  name: string;
  interval: number;
  registers?: [type: string, name: string, perSecond: number, fromHour?: number][];
  /** The hours, from the start, without readings. */
  gap?: [number, number];
  /** From that hour on, another meter, with that reading. */
  swap?: [number, number];
  /** It runs backwards from noon on, at half the rate. */
  feedsIn?: boolean;
  /** The units of each day. */
  days: number[];
  /** What may be lost at a replacement or a turn, in its day. */
  loss?: number;
}

// The first day lacks the time after its last reading, which the second gets.
const METERS: Meter[] = [
  { name: "fast", interval: 10, days: [86390, 86400, 86400, 86400] },
  { name: "hourly", interval: HOUR, days: [82800, 86400, 86400, 86400] },
  // Nothing from 18:00 on the first day to 06:00 on the third.
  { name: "gap", interval: 300, gap: [18, 54], days: [64500, 0, 194400, 86400] },
  { name: "smaller", interval: 300, swap: [36, 17], days: [86100, 86400, 86400, 86400], loss: 900 },
  { name: "larger", interval: 300, swap: [36, 9e8], days: [86100, 86400, 86400, 86400], loss: 900 },
  // Away for two hours around midnight, and back with a larger reading.
  {
    name: "away",
    interval: 300,
    gap: [47, 49],
    swap: [48, 9e8],
    days: [86100, 82800, 82500, 86400],
    loss: 900,
  },
  // A gap and a replacement on one day.
  {
    name: "both",
    interval: 300,
    gap: [26, 32],
    swap: [40, 9e8],
    days: [86100, 86400, 86400, 86400],
    loss: 900,
  },
  {
    name: "tariffs",
    interval: 300,
    registers: [
      ["energy_wh", "energy_tariff1", 0.25],
      ["energy_wh", "energy_tariff2", 0.75],
    ],
    days: [86100, 86400, 86400, 86400],
  },
  {
    name: "twice",
    interval: 300,
    registers: [
      ["energy_wh", "energy", 1],
      ["energy_wh", "energy_tariff1", 1],
    ],
    days: [86100, 86400, 86400, 86400],
  },
  // It gets its main series at noon of the second day.
  {
    name: "upgraded",
    interval: 300,
    registers: [
      ["energy_wh", "energy", 1],
      ["energy_wh", "consumed_energy", 1, 36],
    ],
    days: [86100, 86400, 86400, 86400],
  },
  // Its tariff 2 is what it feeds in.
  {
    name: "exporter",
    interval: 300,
    registers: [
      ["energy_wh", "consumed_energy", 1],
      ["energy_wh", "energy_tariff1", 1],
      ["energy_wh", "energy_tariff2", 3, 24],
    ],
    days: [86100, 86400, 86400, 86400],
  },
  // It measures cooling alone, which is neither consumption nor heat.
  {
    name: "cooler",
    interval: 300,
    registers: [
      ["energy_wh", "cooling_energy", 1],
      ["energy_wh", "energy", 1, 24],
    ],
    days: [0, 0, 0, 0],
  },
  { name: "solar", interval: 300, feedsIn: true, days: [43200, 43200, 43200, 43200], loss: 900 },
  {
    name: "water",
    interval: 900,
    registers: [["gauge", "volume_m3", 1]],
    gap: [18, 30],
    swap: [60, 9e8],
    days: [63900, 108000, 86400, 86400],
    loss: 900,
  },
];

function netCount(time: number): number {
  const today = time % DAY;
  return (
    Math.floor(time / DAY) * (DAY / 4) +
    (today <= DAY / 2 ? today : DAY / 2 - (today - DAY / 2) / 2)
  );
}

function write(format: string): void {
  const lines: string[] = [];
  for (const { name, interval, registers, gap, swap, feedsIn } of METERS) {
    for (let time = 5; time < 4 * DAY; time += interval) {
      if (gap && time >= gap[0] * HOUR && time < gap[1] * HOUR) {
        continue;
      }
      const swapped = swap && time >= swap[0] * HOUR;
      const count = swapped
        ? swap[1] + time - swap[0] * HOUR
        : 5e6 + (feedsIn ? netCount(time - 5) : time);
      const values = (registers ?? [["energy_wh", "energy", 1]])
        .filter(([, , , fromHour]) => time >= (fromHour ?? 0) * HOUR)
        .map(([type, series, rate]) => [type, series, count * rate]);
      for (const [type, series, value] of [
        ...values,
        ["gauge", "meter_id", swapped ? 20410002 : 20410001],
      ]) {
        lines.push(sampleLine(format, "demo", [name, type, series, value], START + time));
      }
    }
  }
  console.log([...lines, ...(format === "openmetrics" ? ["# EOF"] : [])].join("\n"));
}

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

function assertClose(value: number, expected: number, loss: number, what: string): void {
  assert(
    value <= expected + 0.01 && value >= expected - loss - 0.01,
    `${what} is ${value}, not ${expected}`,
  );
}

async function check(viewer: Viewer): Promise<void> {
  const panels = load(viewer.backend).flatMap((dashboard) => dashboard.panels);
  const ask = async (
    title: string,
    meter: Meter,
    view: Omit<View, "variables">,
    refId = "Value",
    timezone = "UTC",
  ) => {
    const target = (panels.find((panel) => panel.title === title) as Panel).targets.find(
      (each) => each.refId === refId,
    );
    const rows = await viewer.ask(target ?? {}, {
      ...view,
      variables: { host: "demo", meter: meter.name, price: "0.25", timezone },
    });
    assert(
      rows.every((row) => row.value >= 0),
      `${title} has a negative bar for ${meter.name}`,
    );
    return rows;
  };

  for (const meter of METERS) {
    // Each with its step, its factor, and by how much a replacement may cost more.
    const byDay: [string, number, number, number][] =
      meter.name === "water"
        ? [["Volume by day", DAY, 1, 1]]
        : [
            ["Consumption by hour", HOUR, 1, 1],
            ["Consumption by day", DAY, 1, 1],
            ["Consumption by month", DAY, 1, 4],
            ["Cost by day, in $currency", DAY, 0.00025, 1],
            ...(meter.name === "tariffs"
              ? []
              : [["Heat energy by day", DAY, 1, 1] as [string, number, number, number]]),
          ];
    for (const [title, step, factor, coarser] of byDay) {
      const rows = await ask(title, meter, { from: START, to: START + 4 * DAY - 1, step });
      meter.days.forEach((expected, day) => {
        const bars = rows
          .filter((row) => Math.floor((row.time - START) / DAY) === day)
          .map((row) => row.value / factor);
        const turns = meter.feedsIn || (meter.swap && day === Math.floor(meter.swap[0] / 24));
        const loss = turns ? (meter.loss ?? 0) * coarser : 0;
        // InfluxDB's months begin with the end of a new series' first hour.
        const first = day === 0 && coarser > 1 && viewer.backend === "influxdb" ? HOUR : 0;
        assertClose(sum(bars), expected, loss + first, `${title}, day ${day} of ${meter.name},`);
      });
    }

    // InfluxDB starts today at its first reading, and Prometheus at the one before.
    const [refId, factor] = meter.name === "water" ? ["volume_today", 1] : ["energy_today", 0.001];
    const today = await ask(
      "Meters",
      meter,
      { from: START + DAY, to: START + 2 * DAY - 1, step: 60 },
      refId,
    );
    // On the day of an upgrade, InfluxDB starts at the first main series.
    if (!meter.gap && !(meter.name === "upgraded" && viewer.backend === "influxdb")) {
      assertClose(
        sum(today.map((row) => row.value)) / factor,
        meter.days[1] ?? 0,
        meter.interval + (meter.loss ?? 0),
        `Today of ${meter.name}`,
      );
    }
  }

  if (viewer.backend === "influxdb") {
    const midnight = START + DAY - 5.5 * HOUR;
    const view = { from: midnight, to: midnight + 2 * DAY - 1, step: DAY };
    const days = await ask(
      "Consumption by month",
      METERS[0] as Meter,
      view,
      "Value",
      "Asia/Kolkata",
    );
    assert.deepEqual(
      [days.length, days[1]?.time, days[1]?.value],
      [2, midnight + DAY, DAY],
      "days in another zone",
    );
  }

  const flows = await ask("Night-time base flow", METERS.at(-1) as Meter, {
    from: START + 3 * DAY + 16 * HOUR,
    to: START + 4 * DAY - HOUR,
    step: HOUR,
  });
  assertClose(flows.at(-1)?.value ?? 0, 3600 * 1000, 0, "The base flow");
  console.log(`${METERS.length} histories agree`);
}

const [action, first = "", second = ""] = process.argv.slice(2);
if (action === "write") {
  write(first);
} else {
  void check(new Viewer(first, second));
}
