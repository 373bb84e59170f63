// The committed dashboards, as far as the tests read them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { DataTransformerConfig, FieldConfigSource } from "@grafana/data";
import type { Target } from "./database";

export const DASHBOARDS = ["overview", "meter", "electricity", "water", "billing", "health"];

export interface Panel {
  type: string;
  title: string;
  description?: string;
  interval?: string;
  maxDataPoints?: number;
  timeFrom?: string;
  targets?: Target[];
  transformations?: DataTransformerConfig[];
  fieldConfig?: FieldConfigSource;
  /** These two are a row's. */
  repeat?: string;
  panels?: Panel[];
}

export interface Variable {
  name: string;
  type: string;
  query: string;
  regex?: string;
  sort?: number;
  includeAll?: boolean;
  allValue?: string;
}

export interface Dashboard {
  uid: string;
  time: { from: string; to: string };
  panels: Panel[];
  templating: { list: Variable[] };
}

export function readDashboard(backend: string, name: string): Dashboard {
  const path = join(process.env.DASHBOARDS ?? "grafana/dashboards", backend, `${name}.json`);
  return JSON.parse(readFileSync(path, "utf8"));
}
