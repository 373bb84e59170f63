// What all panels share. Each needs a unit and a description.
import type * as barchart from "@grafana/grafana-foundation-sdk/barchart";
import * as common from "@grafana/grafana-foundation-sdk/common";
import { ThresholdsConfigBuilder, ThresholdsMode } from "@grafana/grafana-foundation-sdk/dashboard";
import * as stat from "@grafana/grafana-foundation-sdk/stat";
import type * as statetimeline from "@grafana/grafana-foundation-sdk/statetimeline";
import type * as table from "@grafana/grafana-foundation-sdk/table";
import type * as timeseries from "@grafana/grafana-foundation-sdk/timeseries";
import { type Backend, datasourceOf, type Source } from "./backend";

export interface Caption {
  title: string;
  description: string;
  /** What stands in the panel if the queries find nothing. */
  empty: string;
  unit?: string;
  /** Of 24; half by default. */
  width?: number;
  /** In rows of 38 pixels; 8 by default. */
  height?: number;
}

type AnyPanel =
  | barchart.PanelBuilder
  | stat.PanelBuilder
  | statetimeline.PanelBuilder
  | table.PanelBuilder
  | timeseries.PanelBuilder;

export function filled<Panel extends AnyPanel>(
  backend: Backend,
  panel: Panel,
  caption: Caption,
  { targets, steps }: Source,
): Panel {
  panel.title(caption.title);
  panel.description(caption.description);
  panel.noValue(caption.empty);
  panel.unit(caption.unit ?? "none");
  panel.span(caption.width ?? 12);
  panel.height(caption.height ?? 8);
  panel.datasource(datasourceOf(backend));
  panel.targets(targets);
  panel.transformations(steps);
  return panel;
}

/** So that a range such as "Previous month" shows no old state as the present one. */
export function atPresent<Panel extends AnyPanel>(panel: Panel): Panel {
  panel.timeFrom("11m");
  panel.hideTimeOverride(true);
  return panel;
}

export function thresholds(base: string, ...above: [number, string][]): ThresholdsConfigBuilder {
  return new ThresholdsConfigBuilder()
    .mode(ThresholdsMode.Absolute)
    .steps([{ value: null, color: base }, ...above.map(([value, color]) => ({ value, color }))]);
}

/** A large present value for each series, without a colour. */
export function tile(
  backend: Backend,
  caption: Caption,
  source: Source,
  reducer = "lastNotNull",
): stat.PanelBuilder {
  return atPresent(filled(backend, new stat.PanelBuilder(), { height: 3, ...caption }, source))
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs([reducer]))
    .graphMode(common.BigValueGraphMode.None)
    .colorMode(common.BigValueColorMode.None)
    .thresholds(thresholds("text"));
}
