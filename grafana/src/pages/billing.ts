import * as common from "@grafana/grafana-foundation-sdk/common";
import { type DashboardBuilder, VariableSort } from "@grafana/grafana-foundation-sdk/dashboard";
import type * as stat from "@grafana/grafana-foundation-sdk/stat";
import type * as table from "@grafana/grafana-foundation-sdk/table";
import * as textPanel from "@grafana/grafana-foundation-sdk/text";
import { amountColumn } from "../accounts";
import type { Backend } from "../backend";
import { frame } from "../frame";
import { tile } from "../panels";
import {
  byName,
  type Column,
  followedBy,
  GROUP_COLUMN,
  hostColumn,
  IN_CHOSEN_GROUPS,
  joined,
  meterColumn,
  orNone,
  tableOf,
  utilityColumn,
} from "../tables";
import { hasValue, keepRows } from "../transformations";
import { anyOf, CURRENCY, hiddenValue, oneOf, text, valueLike } from "../variables";
import { anyNumber, NOTES } from "../words";

/** "heat_2026_03" and "heat_2025_03" agree so far, and "other_e" differs from "other_v". */
const KEY_LENGTH = 7;

const WHOLE_NAME = valueLike('([^"]+)');

const price = (name: string, label: string, unit: string, value: string) =>
  text(name, label, `The price of one ${unit}. Write a decimal point, and no comma.`, value);

const PRICES = [
  price("price", "Electricity", "kWh", "0.30"),
  price("price_fed_in", "Fed in", "kWh, negative for a credit", "-0.08"),
  price("price_heat", "Heat", "kWh", "0.12"),
  price("price_cooling", "Cooling", "kWh", "0.10"),
  price("price_water", "Water", "m³", "4.00"),
  price("price_hot_water", "Hot water", "m³", "9.00"),
  price("price_gas", "Gas or oil", "m³", "1.20"),
];

/** The unit "string" shows all digits, and no more. */
const exactColumn = (field: string, title: string): Column => ({ field, title, unit: "string" });

function monthVariables(backend: Backend) {
  const chosen = backend.queries.presentSeries("(open_)?month_${month:raw}_.+");
  return [
    oneOf(backend, "month", backend.queries.presentSeries("month_[0-9].+"))
      .label("Month")
      .description("The whole months. For the open month, type its name in the same form.")
      .regex("/month_(\\d{4}_\\d\\d)/")
      .sort(VariableSort.AlphabeticalDesc)
      .allowCustomValue(true),
    hiddenValue(backend, "month_before", chosen, "/previous_(\\d{4}_\\d\\d)/"),
    hiddenValue(backend, "year_before", chosen, "/year_before_(\\d{4}_\\d\\d)/"),
  ];
}

const COMMAND = new textPanel.PanelBuilder()
  .title("")
  .span(18)
  .height(3)
  .mode(textPanel.TextMode.Markdown)
  .content(
    "For the readings behind a figure, run `mbusctl report ${month} --meter NAME` on the " +
      "meter's host. A new site has figures for the open month only: type that month above.\n\nA parent's figure includes its sub-meters and its row `NAME_rest`, " +
      "so do not add those to it.",
  );

function billedAt(backend: Backend): stat.PanelBuilder {
  const caption = {
    title: "Figures as of",
    description: "When each host last sent. The table may lack a host that has stopped sending.",
    empty: "No host has sent figures",
    unit: "dateTimeFromNow",
    width: 6,
  };
  const targets = [backend.latest("Heard", backend.queries.billedAt, "{host}")];
  return tile(backend, caption, { targets, steps: [] })
    .textMode(common.BigValueTextMode.ValueAndName)
    .text(new common.VizTextDisplayOptionsBuilder().titleSize(12).valueSize(14));
}

function bill(backend: Backend): table.PanelBuilder {
  const { queries } = backend;
  const source = joined(
    backend,
    [
      { name: "Used", text: queries.billedAmount("${month:raw}") },
      { name: "Previous", text: queries.billedAmount("${month_before:raw}") },
      { name: "Year", text: queries.billedAmount("${year_before:raw}") },
      { name: "Cost", text: queries.billedCost },
      { name: "Note", text: queries.billedNote, prefix: "note_" },
      { name: "Group", text: queries.billedGroup },
    ],
    KEY_LENGTH,
  );
  // The query of the cost finds every meter, so a row with a cost alone is not among those chosen.
  const chosen = keepRows(...["Used", "Previous", "Year", "Note", "group"].map(hasValue));
  const rows = [chosen, IN_CHOSEN_GROUPS, orNone("Used")];
  const caption = {
    title: "Consumption in $month",
    description:
      "The ledger's figures, as in mbusctl report. The note is the gravest of the month's notes. " +
      "The group is the present one. For a CSV file, choose Inspect, Data in this panel's menu.",
    empty: "No chosen host is sending. Look at the overview, or run mbusctl report on the host.",
    height: 16,
  };
  return tableOf(backend, caption, followedBy(source, ...rows, ...byName(backend)), [
    hostColumn(backend),
    { ...meterColumn(backend), width: 160 },
    GROUP_COLUMN,
    utilityColumn(backend, KEY_LENGTH),
    {
      ...exactColumn("Used or none", "Consumption"),
      missing: ["missing", "orange"],
      colours: "text",
    },
    exactColumn("Previous", "Month before"),
    exactColumn("Year", "Year before"),
    amountColumn("Cost", "Cost, $currency"),
    {
      field: "Note",
      title: "Note",
      width: 290,
      mappings: [NOTES],
      missing: [" "],
      colours: "text",
    },
  ]);
}

function period(backend: Backend): table.PanelBuilder {
  const { queries } = backend;
  const source = followedBy(
    joined(backend, [
      { name: "Rise", text: queries.rise },
      { name: "Start", text: queries.totalAtStart },
      { name: "End", text: queries.totalAtEnd },
      { name: "Group", text: queries.billedGroup },
    ]),
    keepRows(hasValue("Rise")),
    IN_CHOSEN_GROUPS,
    orNone("Start"),
    orNone("End"),
    ...byName(backend),
  );
  const caption = {
    title: "Consumption in the time picker's period",
    description:
      "The rise of each account's total, from its first value in the period to its last. " +
      "The database must hold the period. For a bill, use mbusctl report --from DATE --to DATE.",
    empty: "The database has no totals of this period",
    height: 12,
  };
  const boundary = (name: string, title: string, fault: string): Column => ({
    field: `${name} or none`,
    title,
    width: 200,
    mappings: [anyNumber("on time")],
    missing: [fault, "orange"],
    colours: "text",
  });
  return tableOf(backend, caption, source, [
    hostColumn(backend),
    meterColumn(backend),
    GROUP_COLUMN,
    utilityColumn(backend, Number.POSITIVE_INFINITY),
    exactColumn("Rise", "Consumption"),
    boundary("Start", "First value", "over an hour late"),
    boundary("End", "Last value", "over an hour early"),
  ]);
}

export function billing(backend: Backend): DashboardBuilder {
  const { queries } = backend;
  return frame(backend, "billing", "What each meter used in a month, and its cost.", [
    anyOf(backend, "host", queries.billedHosts).regex(WHOLE_NAME).label("Host"),
    ...backend.presentTime(),
    ...monthVariables(backend),
    anyOf(backend, "group", queries.presentSeries("group_.+"))
      .regex(valueLike("group_(\\w+)"))
      .label("Group"),
    anyOf(backend, "meter", queries.billedMeters).regex(WHOLE_NAME).label("Meter"),
    CURRENCY,
    ...PRICES,
  ])
    .time({ from: "now-1M/M", to: "now-1M/M" })
    .refresh("")
    .withPanel(COMMAND)
    .withPanel(billedAt(backend))
    .withPanel(bill(backend))
    .withPanel(period(backend));
}
