import * as common from "@grafana/grafana-foundation-sdk/common";
import {
  type DashboardBuilder,
  type DynamicConfigValue,
  RowBuilder,
} from "@grafana/grafana-foundation-sdk/dashboard";
import { type Backend, bySeriesName } from "../backend";
import { AFTER_A_GAP, BOTTOM_LEGEND, dayBars, lines, monthBars, NO_LEGEND } from "../charts";
import { frame } from "../frame";
import { followedBy } from "../tables";
import { onlyFor, rename, rowsByName, sortBy } from "../transformations";
import { ALL_STEMS } from "../utilities";
import { hiddenList, hiddenValue, oneOf, valueLike } from "../variables";
import { words } from "../words";
import { presentPanels } from "./meter-state";

const unit = (value: string): DynamicConfigValue[] => [{ id: "unit", value }];

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const MONTH_NAMES = words(
  Object.fromEntries(MONTHS.map((name, index) => [`${index + 1}`.padStart(2, "0"), name])),
);

/** The main series, and the registers that release 0.1.0 stored in their place. */
const ENERGIES = "(consumed|exported|cooling)_energy|energy(_forward|_backward|_tariff[0-9])?";
const VOLUMES = "(consumed_)?volume_m3(_forward)?";

function readings(backend: Backend) {
  const { queries } = backend;
  const caption = {
    title: "Readings",
    description:
      "The meter's own registers, as any release has stored them. They step when the meter is replaced.",
    empty: "No reading in this time",
    unit: "suffix:kWh",
  };
  const source = bySeriesName(backend.overTime, {
    Energy: queries.values("energy_wh", ENERGIES, " / 1000"),
    Volume: queries.values("gauge", VOLUMES),
  });
  return lines(backend, caption, source)
    .legend(BOTTOM_LEGEND)
    .overrideByRegexp(".*_m3.*", unit("suffix:m³"));
}

function powerOrFlow(backend: Backend) {
  const { queries } = backend;
  const caption = {
    title: "Power or flow",
    description: "The power is negative while the meter feeds in.",
    empty: "The meter gives neither",
    unit: "watt",
  };
  const source = bySeriesName(backend.overTime, {
    Power: queries.meanValues("power", "power"),
    Flow: queries.meanValues("gauge", "flow_m3h"),
  });
  return lines(backend, caption, source)
    .legend(BOTTOM_LEGEND)
    .overrideByName("flow_m3h", unit("suffix:m³/h"));
}

function days(backend: Backend) {
  const caption = {
    title: "By day",
    description: AFTER_A_GAP,
    empty: "Nothing was counted before today",
    unit: "watth",
  };
  return dayBars(backend, caption, backend.daysOfTheMeter())
    .legend(NO_LEGEND)
    .overrideByRegexp(".*_m3.*", unit("m3"));
}

function months(backend: Backend) {
  const years = { Last: "${last_year:raw}", Max: "${year:raw}" };
  // Each year has a reducer of its own, so that its column has a name of its own.
  const source = followedBy(
    {
      targets: Object.entries(years).map(([name, year]) =>
        backend.latest(name, backend.queries.monthsOfTheMeter(year), "{series}"),
      ),
      steps: [rename(".*_(\\d\\d)", "$1")],
    },
    ...onlyFor("Last", rowsByName("last")),
    ...onlyFor("Max", rowsByName("max")),
    { id: "merge", options: {} },
    sortBy("Field"),
    { id: "organize", options: { indexByName: { Field: 0, Last: 1, Max: 2 } } },
    ...Object.entries(years).map(([name, year]) => rename(name, `\${utility} ${year}`)),
  );
  const caption = {
    title: "By month, beside the year before",
    description: "The ledger's figures, for the year in which the time picker's period ends.",
    empty: "No month has been counted yet",
    unit: "watth",
  };
  return monthBars(backend, caption, source)
    .stacking(common.StackingMode.None)
    .legend(BOTTOM_LEGEND)
    .overrideByRegexp(".*_m3.*", unit("m3"))
    .overrideByName("Field", [{ id: "mappings", value: [MONTH_NAMES] }]);
}

function details(backend: Backend): RowBuilder {
  const row = new RowBuilder("Phases, tariffs, temperatures and the clock").collapsed(true);
  const charts: [title: string, unit: string, type: string, names: string][] = [
    ["Power by phase", "watt", "power", "power_l[123]"],
    ["Reactive power", "voltampreact", "power", "reactive_power(_l[123])?"],
    ["Voltage", "volt", "voltage", "voltage_l[123]"],
    ["Current", "amp", "current", "current_(l[123]|neutral)"],
    ["Temperatures", "celsius", "temperature", "(flow|return|external)_temperature"],
    ["Clock offset", "s", "gauge", "clock_offset_s"],
    ["Tariffs and cutoff", "watth", "energy_wh", "(cutoff_)?energy_tariff[0-9]|cutoff_energy"],
  ];
  for (const [title, unit, type, names] of charts) {
    const caption = { title, unit, description: "As the meter gives it.", empty: "Not given" };
    const source = bySeriesName(backend.overTime, {
      Values: backend.queries.meanValues(type, names),
    });
    row.withPanel(lines(backend, caption, source).legend(BOTTOM_LEGEND));
  }
  return row;
}

export function meter(backend: Backend): DashboardBuilder {
  const { queries } = backend;
  const monthsOfTheYear = queries.presentSeries("(open_)?month_${__to:date:YYYY}_.+");
  const page = frame(backend, "meter", "All about one meter.", [
    oneOf(backend, "host", queries.hosts).label("Host"),
    oneOf(backend, "meter", queries.metersWith(`up|${ALL_STEMS}_total`)).label("Meter"),
    ...backend.presentTime(),
    hiddenList(
      backend,
      "utility",
      queries.seriesOfTheMeter(`${ALL_STEMS}_(total|[0-9_]+)`),
      valueLike("(?<value>(?<text>\\w+?)(?:_m3)?)_(?:total|[0-9]{4}_[0-9]{2})"),
    ),
    hiddenValue(backend, "year", monthsOfTheYear, "/month_(\\d{4})/"),
    hiddenValue(backend, "last_year", monthsOfTheYear, "/year_before_(\\d{4})/"),
  ]).time({ from: "now-7d", to: "now" });
  for (const panel of presentPanels(backend)) {
    page.withPanel(panel);
  }
  return page
    .withPanel(powerOrFlow(backend))
    .withPanel(readings(backend))
    .withRow(new RowBuilder("Consumption: $utility").repeat("utility"))
    .withPanel(days(backend))
    .withPanel(months(backend))
    .withRow(details(backend));
}
