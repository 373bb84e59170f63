// The table of meters, with their state and their consumption so far, which several pages have.
import type * as table from "@grafana/grafana-foundation-sdk/table";
import type { Backend, TableQuery } from "./backend";
import {
  byName,
  type Column,
  followedBy,
  GROUP_COLUMN,
  hostColumn,
  joined,
  meterColumn,
  tableOf,
  utilityColumn,
} from "./tables";
import type { Step } from "./transformations";
import { STATES } from "./words";

/** "heat_today" and "heat_2026_03" differ from the sixth character on. */
const KEY_LENGTH = 5;

export const amountColumn = (field: string, title: string): Column => ({
  field,
  title,
  unit: "none",
  decimals: 2,
});

export interface AccountsTable {
  stems: string;
  height: number;
  /** Chooses among the rows. */
  rows: Step;
  /** The heading of the day's column. With fixed dates, the day is not today. */
  day?: string;
  more?: { query: TableQuery; column: Column };
}

export function accountsTable(
  backend: Backend,
  { stems, height, rows, more, day = "${__to:date:D MMMM}" }: AccountsTable,
): table.PanelBuilder {
  const { queries } = backend;
  const source = joined(
    backend,
    [
      { name: "Month", text: queries.thisMonth(stems) },
      { name: "Today", text: queries.today(stems) },
      ...(more ? [more.query] : []),
      { name: "State", text: queries.meterState },
      { name: "Read", text: queries.lastRead },
      { name: "Group", text: queries.group },
    ],
    KEY_LENGTH,
  );
  const caption = {
    title: "Meters",
    description:
      "Each meter's state and consumption. A meter whose host has stopped sending has no state. " +
      "A parent's figures include its sub-meters', and the row NAME_rest is what is left. " +
      "The month's figure can be five minutes behind today's. Click on a name for that meter's page.",
    empty: "No such meter is sending",
    height,
  };
  return tableOf(backend, caption, followedBy(source, rows, ...byName(backend)), [
    hostColumn(backend),
    meterColumn(backend),
    GROUP_COLUMN,
    { field: "State", title: "State", width: 110, mappings: [STATES], colours: "background" },
    { field: "Read", title: "Last reading", width: 160, unit: "dateTimeFromNow" },
    utilityColumn(backend, KEY_LENGTH),
    amountColumn("Today", day),
    amountColumn("Month", "${__to:date:MMMM}"),
    ...(more ? [more.column] : []),
  ])
    .timeFrom("now/d")
    .hideTimeOverride(true);
}
