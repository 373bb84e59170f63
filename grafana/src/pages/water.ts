import { type DashboardBuilder, RowBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import type * as timeseries from "@grafana/grafana-foundation-sdk/timeseries";
import { accountsTable } from "../accounts";
import type { Backend } from "../backend";
import { byDay, byHour, byMonth, lines, series } from "../charts";
import { frame } from "../frame";
import { hasValue, keepRows, rename } from "../transformations";
import { stemsOf, UTILITIES, type Utility } from "../utilities";
import { hiddenList, hosts, meters } from "../variables";

const { water: cold, hotWater, heat, cooling, gas, oil, otherEnergy, otherVolume } = UTILITIES;

/** Hours, days and months, with the two utilities side by side. */
const barsOf = (backend: Backend, ...utilities: [Utility, Utility]) =>
  [byHour, byDay, byMonth].flatMap((chart) => utilities.map((each) => chart(backend, each)));

function flow(backend: Backend): timeseries.PanelBuilder {
  const caption = {
    title: "Water flow",
    description: "Many water meters give only their reading, and no flow.",
    empty: "No water meter gives its flow",
    unit: "suffix:m³/h",
    width: 24,
    height: 6,
  };
  const query = backend.queries.mean("gauge", "flow_m3h", "water_meters");
  return lines(backend, caption, series(backend, query));
}

function thermalPower(backend: Backend): timeseries.PanelBuilder {
  const caption = {
    title: "Heating or cooling power",
    description: "As the meter gives it.",
    empty: "No meter gives its power",
    unit: "watt",
  };
  const query = backend.queries.mean("power", "power", "heat_meters");
  return lines(backend, caption, series(backend, query));
}

function temperatures(backend: Backend): timeseries.PanelBuilder {
  const caption = {
    title: "Flow and return temperature",
    description: "A small difference while water flows means that little heat is used.",
    empty: "No meter gives its temperatures",
    unit: "celsius",
  };
  const query = backend.queries.mean("temperature", "(flow|return)_temperature", "heat_meters");
  return lines(backend, caption, {
    ...series(backend, query, "{meter} {series} at {host}"),
    steps: [rename("/_temperature at /", " at ")],
  });
}

export function water(backend: Backend): DashboardBuilder {
  const { queries } = backend;
  const stems = stemsOf(cold, hotWater, heat, cooling, gas, oil, otherEnergy, otherVolume);
  const metersOf = (name: string, ...utilities: Utility[]) =>
    hiddenList(backend, name, queries.metersWith(`${stemsOf(...utilities)}_total`));
  const rows = keepRows(hasValue(backend.labels.series));

  const page = frame(backend, "water", "Water, heat, cooling, gas and oil.", [
    hosts(backend),
    meters(backend, `${stems}_total`),
    metersOf("water_meters", cold, hotWater),
    metersOf("heat_meters", heat, cooling),
  ]);
  const openRows = {
    Water: [...barsOf(backend, cold, hotWater), flow(backend)],
    "Heat and cooling": [
      ...barsOf(backend, heat, cooling),
      thermalPower(backend),
      temperatures(backend),
    ],
    Meters: [accountsTable(backend, { stems, height: 12, rows })],
  };
  const closedRows = {
    "Gas and oil": barsOf(backend, gas, oil),
    "Meters that do not tell their medium": barsOf(backend, otherEnergy, otherVolume),
  };
  for (const [title, panels] of Object.entries(openRows)) {
    page.withRow(new RowBuilder(title));
    for (const panel of panels) {
      page.withPanel(panel);
    }
  }
  for (const [title, panels] of Object.entries(closedRows)) {
    const row = new RowBuilder(title).collapsed(true);
    for (const panel of panels) {
      row.withPanel(panel);
    }
    page.withRow(row);
  }
  return page;
}
