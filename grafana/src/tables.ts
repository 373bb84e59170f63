// Tables: several queries side by side, with a row for each host, meter or account.
import * as common from "@grafana/grafana-foundation-sdk/common";
import type { DynamicConfigValue, ValueMapping } from "@grafana/grafana-foundation-sdk/dashboard";
import * as table from "@grafana/grafana-foundation-sdk/table";
import type { Backend, Source, TableQuery } from "./backend";
import { pageUrl } from "./frame";
import { type Caption, filled, thresholds } from "./panels";
import {
  columnOf,
  dropRows,
  keepFields,
  MERGE,
  matches,
  rename,
  type Step,
  sortBy,
  substring,
} from "./transformations";
import { replacing, SEVERITIES, utilityWords, whenMissing } from "./words";

export interface Column {
  field: string;
  title: string;
  unit?: string;
  decimals?: number;
  /** In pixels, where an equal share would cut it off or waste room. */
  width?: number;
  mappings?: ValueMapping[];
  /** What an empty cell shows; a dash by default. */
  missing?: [text: string, colour?: string];
  colours?: "text" | "background";
  /** By default, numbers stand on the right and words on the left. */
  align?: "left";
  /** The address of a link. */
  url?: string;
}

const CELLS = {
  text: { type: common.TableCellDisplayMode.ColorText },
  background: { type: common.TableCellDisplayMode.ColorBackground, mode: "basic" },
};

function properties(column: Column): DynamicConfigValue[] {
  return Object.entries({
    displayName: column.title,
    unit: column.unit,
    decimals: column.decimals,
    mappings: [...(column.mappings ?? []), whenMissing(...(column.missing ?? ["-"]))],
    links: column.url && [{ title: "This meter's page", url: column.url }],
    thresholds: column.colours === "background" ? thresholds("transparent").build() : undefined,
    "custom.align": column.align ?? (column.mappings ? "left" : column.unit && "right"),
    "custom.width": column.width,
    "custom.cellOptions": column.colours && CELLS[column.colours],
  }).flatMap(([id, value]) => (value === undefined ? [] : [{ id, value }]));
}

/**
 * The queries side by side, joined on the labels that they share. `keyLength` characters of a
 * series' name tell its utility, whichever period follows. Queries with a row for each account
 * must come before those with a row for each meter.
 */
export function joined(backend: Backend, queries: TableQuery[], keyLength?: number): Source {
  const { targets, steps } = backend.tables(queries);
  const names = queries.flatMap(({ name }) => [name, `${name} (last)`]);
  return {
    targets,
    steps: [
      ...steps,
      keepFields(...Object.values(backend.labels), "group", ...names),
      ...(keyLength ? [substring(backend.labels.series, 0, keyLength)] : []),
      MERGE,
      rename("(.+) \\(last\\)", "$1"),
    ],
  };
}

export const followedBy = (source: Source, ...steps: Step[]): Source => ({
  ...source,
  steps: [...source.steps, ...steps],
});

/** A query that finds nothing has no column. This gives "<name> or none", which is always there. */
export const orNone = (name: string): Step => columnOf(`${name} or none`, "lastNotNull", name);

/** Drops the rows of other groups than the variable's. */
export const IN_CHOSEN_GROUPS: Step = dropRows(matches("group", "^(?!(group_)?(${group:pipe})$)"));

export const byName = ({ labels }: Backend): Step[] => [
  sortBy(labels.series),
  sortBy(labels.meter),
  sortBy(labels.host),
];

/** With any other unit, Grafana shows the name "1.10" as a number. */
export const AS_WRITTEN = { unit: "string", align: "left" } as const;

export const hostColumn = ({ labels }: Backend): Column => ({
  field: labels.host,
  title: "Host",
  ...AS_WRITTEN,
});

export function meterColumn(backend: Backend, title = "Meter"): Column {
  const { host, meter } = backend.labels;
  const cell = (field: string): string => `\${__data.fields.${field}:percentencode}`;
  const url = `${pageUrl(backend, "meter")}&var-host=${cell(host)}&var-meter=${cell(meter)}`;
  return { field: meter, title, url, ...AS_WRITTEN };
}

export const GROUP_COLUMN: Column = {
  field: "group",
  title: "Group",
  ...AS_WRITTEN,
  mappings: [replacing("group_(.+)", "$1"), replacing("no_group", "-")],
};

export const SEVERITY_COLUMN: Column = {
  field: "Severity (max)",
  title: "Severity",
  width: 85,
  mappings: [SEVERITIES],
  colours: "background",
};

export const utilityColumn = ({ labels }: Backend, keyLength: number): Column => ({
  field: labels.series,
  title: "Utility",
  width: 150,
  mappings: utilityWords(keyLength),
});

export function tableOf(
  backend: Backend,
  caption: Caption,
  source: Source,
  columns: Column[],
): table.PanelBuilder {
  const fields = columns.map(({ field }) => field);
  const indexByName = Object.fromEntries(fields.map((field, index) => [field, index]));
  const shown = followedBy(source, keepFields(...fields), {
    id: "organize",
    options: { indexByName },
  });
  const panel = filled(backend, new table.PanelBuilder(), { width: 24, ...caption }, shown)
    .minWidth(70)
    .thresholds(thresholds("text"));
  for (const column of columns) {
    panel.overrideByName(column.field, properties(column));
  }
  return panel;
}
