// Grafana's transformations, by what they do.
import type { DataTransformerConfig } from "@grafana/grafana-foundation-sdk/dashboard";

export type Step = DataTransformerConfig;

/** Applies the steps to one query's answer. A step may wrap the query's name in other words. */
export const onlyFor = (query: string, ...steps: Step[]): Step[] =>
  steps.map((step) => ({ ...step, filter: { id: "byRefId", options: `/\\b${query}\\b/` } }));

export const exceptFor = (query: string, step: Step): Step => ({
  ...step,
  filter: { id: "byRefId", options: `/^(?!.*\\b${query}\\b)/` },
});

export const keepFields = (...names: string[]): Step => ({
  id: "filterFieldsByName",
  options: { include: { names } },
});

export const dropFields = (pattern: string): Step => ({
  id: "filterFieldsByName",
  options: { exclude: { pattern } },
});

export const rename = (regex: string, renamePattern: string): Step => ({
  id: "renameByRegex",
  options: { regex, renamePattern },
});

export const substring = (stringField: string, start: number, end = 200): Step => ({
  id: "formatString",
  options: { stringField, outputFormat: "Substring", substringStart: start, substringEnd: end },
});

export const sortBy = (field: string, desc = false): Step => ({
  id: "sortBy",
  options: { sort: [{ field, desc }] },
});

/** Joins tables on the columns that all have. A row fills in every earlier row that it fits. */
export const MERGE: Step = { id: "merge", options: {} };

/** A row for each series, with its name in "Field" and its value in "Last" or "Max". */
export const rowsByName = (reducer: "last" | "max"): Step => ({
  id: "reduce",
  options: { reducers: [reducer] },
});

/** A row for each series, with its labels and its value in "Last". */
export const ROWS_BY_LABELS: Step = {
  id: "reduce",
  options: { reducers: ["last"], labelsToFields: true },
};

/** A row for each point, with "Time", "Metric" and "Value". */
export const ROWS_BY_TIME: Step = { id: "seriesToRows", options: {} };

/** The results are named like "Value (sum)". */
export function groupBy(keys: string[], reducers: Record<string, string[]>): Step {
  const fields = Object.fromEntries([
    ...keys.map((key) => [key, { operation: "groupby", aggregations: [] }]),
    ...Object.entries(reducers).map(([name, aggregations]) => [
      name,
      { operation: "aggregate", aggregations },
    ]),
  ]);
  return { id: "groupBy", options: { fields } };
}

/** A sorted column for each value of `columnField`, and a sorted row for each of `rowField`. */
export const pivot = (rowField: string, columnField: string, valueField: string): Step[] => [
  sortBy(columnField),
  { id: "groupingToMatrix", options: { rowField, columnField, valueField, emptyValue: "null" } },
  sortBy(`${rowField}\\${columnField}`),
];

export const convert = (targetField: string, destinationType: string, more = {}): Step => ({
  id: "convertFieldType",
  options: { conversions: [{ targetField, destinationType, ...more }] },
});

/** Adds a column, also if some of the columns in `include` are missing. */
export const columnOf = (alias: string, reducer: string, ...include: string[]): Step => ({
  id: "calculateField",
  options: { mode: "reduceRow", reduce: { reducer, include }, alias, timeSeries: false },
});

/** No row meets a condition on a column that is missing. */
export interface Condition {
  fieldName: string;
  config: { id: string; options: object };
}

const condition = (fieldName: string, id: string, value?: number | string): Condition => ({
  fieldName,
  config: { id, options: { value } },
});

export const hasValue = (field: string): Condition => condition(field, "isNotNull");
export const equals = (field: string, value: number): Condition => condition(field, "equal", value);
export const isPositive = (field: string): Condition => condition(field, "greater", 0);
export const matches = (field: string, regex: string): Condition =>
  condition(field, "regex", regex);

const rowsWithAny =
  (type: "include" | "exclude") =>
  (...filters: Condition[]): Step => ({
    id: "filterByValue",
    options: { type, match: "any", filters },
  });

export const keepRows = rowsWithAny("include");
export const dropRows = rowsWithAny("exclude");
