// The variables at the top of a page, and the hidden ones.
import type { Builder } from "@grafana/grafana-foundation-sdk/cog";
import {
  CustomVariableBuilder,
  QueryVariableBuilder,
  TextBoxVariableBuilder,
  VariableHide,
  type VariableModel,
  VariableRefresh,
  VariableSort,
} from "@grafana/grafana-foundation-sdk/dashboard";
import { type Backend, datasourceOf } from "./backend";

/** The first value is the default. */
export const oneOf = (backend: Backend, name: string, query: string): QueryVariableBuilder =>
  new QueryVariableBuilder(name)
    .datasource(datasourceOf(backend))
    .query(query)
    .definition(query)
    .refresh(VariableRefresh.OnTimeRangeChanged)
    .sort(VariableSort.AlphabeticalAsc);

const allOf = (backend: Backend, name: string, query: string): QueryVariableBuilder =>
  oneOf(backend, name, query)
    .multi(true)
    .includeAll(true)
    .current({ text: "All", value: "$__all" });

/** "All" also stands for what the list lacks, such as a host that has long been silent. */
export const anyOf = (backend: Backend, name: string, query: string): QueryVariableBuilder =>
  allOf(backend, name, query).allValue(".*");

/** It also stays out of the page's address, so that a bookmark keeps no old value. */
const hidden = (variable: QueryVariableBuilder): Builder<VariableModel> => ({
  build: () => ({ ...variable.hide(VariableHide.HideVariable).build(), skipUrlSync: true }),
});

/** Stands for all that the query finds. */
export const hiddenList = (backend: Backend, name: string, query: string, regex = "") =>
  hidden(allOf(backend, name, query).regex(regex));

/** The query must find one value only, since Grafana keeps a saved value while it is in the list. */
export const hiddenValue = (backend: Backend, name: string, query: string, regex: string) =>
  hidden(oneOf(backend, name, query).regex(regex));

export const hosts = (backend: Backend): QueryVariableBuilder =>
  anyOf(backend, "host", backend.queries.hosts).label("Host");

/** The meters that have a series with one of these names. */
export const meters = (backend: Backend, names = "up"): QueryVariableBuilder =>
  anyOf(backend, "meter", backend.queries.metersWith(names)).label("Meter");

export const groups = (backend: Backend): QueryVariableBuilder =>
  anyOf(backend, "group", backend.queries.groups).regex("/^group_(.+)/").label("Group");

export const text = (
  name: string,
  label: string,
  description: string,
  value: string,
): TextBoxVariableBuilder =>
  new TextBoxVariableBuilder(name)
    .label(label)
    .description(description)
    .defaultValue(value)
    .current({ text: value, value });

export const CURRENCY = text("currency", "Currency", "The currency is only shown.", "EUR");

/** InfluxDB cuts the days itself. */
export const TIMEZONE = new CustomVariableBuilder("timezone")
  .label("Days begin in")
  .description(
    "Your browser's zone, or type one such as Europe/Berlin. Local is the InfluxDB server's.",
  )
  .values("${__timezone},UTC,Local")
  .allowCustomValue(true);

/** A variable's regex for a value. `query_result` gives the value as a label, in `{type="..."} 1 2`. */
export const valueLike = (pattern: string): string => `/^(?:{\\w+=")?${pattern}/`;
