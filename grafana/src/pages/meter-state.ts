// The upper part of the meter's page: its present values, its problems and its status bits.
import type { Builder } from "@grafana/grafana-foundation-sdk/cog";
import * as common from "@grafana/grafana-foundation-sdk/common";
import type { Panel } from "@grafana/grafana-foundation-sdk/dashboard";
import type * as stat from "@grafana/grafana-foundation-sdk/stat";
import { type Backend, bySeriesName } from "../backend";
import { series, timeline } from "../charts";
import { atPresent, type Caption, thresholds, tile } from "../panels";
import { followedBy, joined, SEVERITY_COLUMN, tableOf } from "../tables";
import { groupBy, isPositive, keepRows, rename, sortBy } from "../transformations";
import { CURES, replacing, SENTENCES, SEVERITIES, STATES, words } from "../words";

/** A silent meter's last values stay for this long, beside their age. */
const KEPT = "30d";

function reading(backend: Backend): stat.PanelBuilder {
  const { lastValue } = backend.queries;
  const caption = {
    title: "Reading",
    description: "The last reading, with Scale and Ratio in it.",
    empty: "None",
    unit: "suffix:kWh",
    width: 10,
  };
  const source = bySeriesName(backend.latest, {
    Energy: lastValue("energy_wh", "(consumed|exported|cooling)_energy", KEPT, " / 1000"),
    Volume: lastValue("gauge", "consumed_volume_m3", KEPT),
  });
  return tile(backend, caption, followedBy(source, rename("(.+)_energy", "$1")))
    .decimals(3)
    .text(new common.VizTextDisplayOptionsBuilder().titleSize(12).valueSize(20))
    .wideLayout(false)
    .overrideByName("consumed_volume_m3", [{ id: "unit", value: "suffix:m³" }]);
}

function tiles(backend: Backend): stat.PanelBuilder[] {
  const { lastValue } = backend.queries;
  const one = (caption: Omit<Caption, "empty">, query: string, empty = "Not given") =>
    tile(
      backend,
      { width: 6, empty, ...caption },
      bySeriesName(backend.latest, { Value: query }),
    ).text(new common.VizTextDisplayOptionsBuilder().valueSize(26));
  return [
    one(
      {
        title: backend.stateTitle,
        description: "Its gravest problem. A rest has no state.",
        width: 6,
      },
      lastValue("gauge", "meter_state", "11m"),
      "No data",
    )
      .mappings([STATES])
      .thresholds(thresholds("dark-red"))
      .colorMode(common.BigValueColorMode.BackgroundSolid),
    reading(backend),
    one(
      {
        title: "Last reading",
        description: "When the meter last gave readings. The values beside it are as old.",
        unit: "dateTimeFromNow",
        width: 8,
      },
      lastValue("timestamp", "last_read", KEPT, " * 1000"),
      "None",
    ),
    one(
      { title: "Operating hours", description: "As the meter counts them.", unit: "suffix:h" },
      lastValue("gauge", "(operating|on)_time_h", KEPT),
    ).decimals(0),
    one(
      { title: "Power-ups", description: "How often the meter's supply has come back." },
      lastValue("count", "power_ups", KEPT),
    ),
    one(
      {
        title: "Clock offset",
        description: "The meter's clock minus the host's. -59 s to 0 is right.",
        unit: "s",
      },
      lastValue("gauge", "clock_offset_s", KEPT),
    ).decimals(0),
    one(
      {
        title: "Meter id",
        description: "Without its leading zeros. An id with letters is not given.",
      },
      lastValue("gauge", "meter_id", KEPT),
    ).decimals(0),
  ];
}

function problems(backend: Backend): Builder<Panel> {
  const name = backend.labels.series;
  const text = backend.queries.lastValue("gauge", "problem_.+", "11m");
  const source = followedBy(
    joined(backend, [{ name: "Severity", text }]),
    keepRows(isPositive("Severity")),
    sortBy("Severity", true),
    // The name is needed twice: for the words and for the cure.
    { id: "calculateField", options: { mode: "index", alias: "Row", timeSeries: false } },
    groupBy(["Row"], { Severity: ["max"], [name]: ["first", "last"] }),
  );
  const caption = {
    title: "Problems",
    description: "The problems that last now. mbusctl status has their causes.",
    empty: "No problem has been reported in the last 11 minutes",
    width: 17,
    height: 6,
  };
  return atPresent(
    tableOf(backend, caption, source, [
      SEVERITY_COLUMN,
      { field: `${name} (first)`, title: "Problem", width: 340, mappings: SENTENCES },
      { field: `${name} (last)`, title: "Cure", mappings: CURES },
    ]),
  );
}

function bits(backend: Backend): Builder<Panel> {
  const name = backend.labels.series;
  const source = joined(backend, [{ name: "IsSet", text: backend.queries.lastBits }]);
  const caption = {
    title: "Status bits",
    description: "As of the last reading. Some bits are harmless, such as no load.",
    empty: "No reading for a day",
    width: 7,
    height: 6,
  };
  const mappings = [words({ 0: "clear", 1: ["set", "orange"] })];
  return atPresent(
    tableOf(backend, caption, followedBy(source, sortBy(name), sortBy("IsSet", true)), [
      { field: name, title: "Bit", mappings: [replacing("/_/g", " ")] },
      { field: "IsSet", title: "State", width: 70, mappings, colours: "text" },
    ]),
  );
}

function history(backend: Backend, title: string, query: string, step: string) {
  const caption = {
    title,
    description: "Nothing is known of the times at which the host sent nothing.",
    empty: "None is recorded in this time",
    height: 6,
  };
  const names = [rename("problem_(.+)", "$1"), rename("/_/g", " ")];
  return timeline(backend, caption, followedBy(series(backend, query, "{series}"), ...names), step);
}

export function presentPanels(backend: Backend): Builder<Panel>[] {
  const { problemsOverTime, bitsOverTime } = backend.queries;
  return [
    ...tiles(backend),
    problems(backend),
    bits(backend),
    history(backend, "When it had problems", problemsOverTime, "5m").mappings([SEVERITIES]),
    history(backend, "When status bits were set", bitsOverTime, "15m").mappings([
      words({ 1: ["Set", "orange"] }),
    ]),
  ];
}
