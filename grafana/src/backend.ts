// What the dashboards ask of a database. Each is described once, in these
// terms, and generated for every backend.
import type { Builder, Dataquery } from "@grafana/grafana-foundation-sdk/cog";
import type { AnnotationQuery } from "@grafana/grafana-foundation-sdk/dashboard";

/** Series of the chosen hosts and meters. `names` is a regular expression. */
export interface Series {
  type: string;
  names: string;
  /** Of buses, which the meter variable does not filter. */
  ofBus?: boolean;
}

/**
 * A billing register: a main series, and for the time before a meter had any,
 * the names under which it may stand. Each of `forms` is summed, and the
 * largest sum is the meter's.
 */
export interface Register {
  type: string;
  main: string;
  forms: string[];
}

/** A meter that has one of these needs no `forms`. */
export const MAIN_SERIES: Series[] = [
  { type: "energy_wh", names: "consumed_energy|cooling_energy" },
  { type: "gauge", names: "consumed_volume_m3" },
];

/** Series are a problem at 1, at 0, or when they have stopped coming. */
export interface Problems {
  raised?: Series[];
  lowered?: Series[];
  stopped?: Series[];
}

export type Medium = "any" | "electricity" | "other";

/** How coarse a consumption query may be around a meter's replacement. */
export type Grain = "5m" | "15m" | "1h";

export interface Target {
  refId: string;
  query: string;
  /** One value for each series, not a value for each step. */
  instant: boolean;
  table: boolean;
  /** With {host}, {meter} and {series}. */
  legend?: string;
}

/** With an interval of an hour, this still spans two reads. */
export const RECENT = "125m";

/** The longest gap that consumption is carried across. */
export const GAP = "10d";

export interface Backend {
  /** Grafana's id of the data source's type. */
  type: string;
  title: string;
  /** The columns of a table result. */
  columns: { host: string; meter: string; series: string; value(refId: string): string };
  target(target: Target): Builder<Dataquery>;

  hosts(): string;
  meters(medium: Medium): { query: string; regex?: string };
  /** Whether queries need the `timezone` variable to know where days begin. */
  needsTimezone: boolean;
  /** Whether its results leave out empty steps without telling their length. */
  hidesGaps: boolean;
  powerUps(): Builder<AnnotationQuery>;

  // Over time. `factor` is an expression, which may hold a variable.
  trend(series: Series, reduce: "mean" | "max"): string;
  /** The steps in which a `bool` series is 1, of all but those names. */
  setBits(except: string): string;
  /** By how much a running total rose in each step. */
  events(series: Series): string;
  consumption(register: Register, factor: string, grain: Grain): string;
  baseFlow(volume: Series): string;

  // One value for each meter, under the column name `refId`.
  latest(series: Series, factor: string, refId: string): string;
  /** The same, but only while it keeps coming. */
  current(series: Series, refId: string): string;
  answering(refId: string): string;
  reading(register: Register, factor: string, refId: string): string;
  /** The consumption in the panel's time range. */
  total(register: Register, factor: string, refId: string): string;
  /** Keeps a table's column from being empty, where that would break a merge. */
  padded(query: string): string;

  /** For each series, 1 if it is a problem. */
  problems(which: Problems): string;
  /** How many meters or buses have such a problem. */
  problemCount(which: Problems): string;
}

export const DATASOURCE_UID = "$datasource";
