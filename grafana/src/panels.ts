// The kinds of panel. Each needs a unit and a description.
import * as barchart from "@grafana/grafana-foundation-sdk/barchart";
import * as common from "@grafana/grafana-foundation-sdk/common";
import {
  type DataTransformerConfig,
  type DynamicConfigValue,
  FieldColorBuilder,
  FieldColorModeId,
  MappingType,
  SpecialValueMatch,
  ThresholdsConfigBuilder,
  ThresholdsMode,
  type ValueMapping,
} from "@grafana/grafana-foundation-sdk/dashboard";
import * as stat from "@grafana/grafana-foundation-sdk/stat";
import * as statetimeline from "@grafana/grafana-foundation-sdk/statetimeline";
import * as table from "@grafana/grafana-foundation-sdk/table";
import * as timeseries from "@grafana/grafana-foundation-sdk/timeseries";
import { type Backend, DATASOURCE_UID } from "./backend";
import type { Words } from "./catalogue";

export interface Caption {
  title: string;
  description: string;
  unit: string;
  /** Of 24; half by default. */
  width?: number;
}

export interface Column {
  refId: string;
  title: string;
  query: string;
  unit: string;
  decimals?: number;
  /** In pixels, where an equal share would cut it off. */
  width?: number;
  /** Words and colours for 0 and 1. */
  states?: ValueMapping;
}

type AnyPanel =
  | barchart.PanelBuilder
  | stat.PanelBuilder
  | statetimeline.PanelBuilder
  | table.PanelBuilder
  | timeseries.PanelBuilder;

const METER_LEGEND = "{meter} ({host})";
export const SERIES_LEGEND = "{meter} {series} ({host})";

/** Longer than two reads at the longest interval that the panels are for. */
const BREAK_MS = 125 * 60 * 1000;

export function states(zero: [string, string], one: [string, string]): ValueMapping {
  const result = ([text, color]: [string, string], index: number) => ({ text, color, index });
  return { type: MappingType.ValueToText, options: { 0: result(zero, 0), 1: result(one, 1) } };
}

const NOTHING: ValueMapping = {
  type: MappingType.SpecialValue,
  options: { match: SpecialValueMatch.NullAndNan, result: { text: "-" } },
};

function steps(base: string, ...above: [number, string][]): ThresholdsConfigBuilder {
  return new ThresholdsConfigBuilder()
    .mode(ThresholdsMode.Absolute)
    .steps([{ value: null, color: base }, ...above.map(([value, color]) => ({ value, color }))]);
}

function legend(...calculations: string[]): common.VizLegendOptionsBuilder {
  return new common.VizLegendOptionsBuilder()
    .showLegend(true)
    .displayMode(common.LegendDisplayMode.List)
    .placement(common.LegendPlacement.Bottom)
    .calcs(calculations);
}

export class Panels {
  constructor(private readonly backend: Backend) {}

  private captioned<Panel extends AnyPanel>(panel: Panel, caption: Caption, height = 8): Panel {
    panel.title(caption.title);
    panel.description(caption.description);
    panel.unit(caption.unit);
    panel.span(caption.width ?? 12);
    panel.height(height);
    panel.datasource({ type: this.backend.type, uid: DATASOURCE_UID });
    return panel;
  }

  private overTime(caption: Caption, query: string, names: string): timeseries.PanelBuilder {
    return this.captioned(new timeseries.PanelBuilder(), caption)
      .withTarget(
        this.backend.target({ refId: "Value", query, instant: false, table: false, legend: names }),
      )
      .tooltip(
        new common.VizTooltipOptionsBuilder()
          .mode(common.TooltipDisplayMode.Multi)
          .sort(common.SortOrder.Descending),
      )
      .colorScheme(new FieldColorBuilder().mode(FieldColorModeId.PaletteClassic))
      .noValue("No meter gives this");
  }

  lines(caption: Caption, query: string, names = METER_LEGEND): timeseries.PanelBuilder {
    return this.overTime(caption, query, names)
      .interval("10s")
      .insertNulls(this.backend.hidesGaps && BREAK_MS)
      .showPoints(common.VisibilityMode.Auto)
      .legend(legend("lastNotNull"));
  }

  /** A bar for each `step`, or for a longer one if they would be too many. */
  bars(
    caption: Caption,
    query: string,
    step: string,
    names = METER_LEGEND,
  ): timeseries.PanelBuilder {
    return this.overTime(caption, query, names)
      .interval(step)
      .maxDataPoints(1000)
      .drawStyle(common.GraphDrawStyle.Bars)
      .barAlignment(common.BarAlignment.After)
      .fillOpacity(80)
      .showPoints(common.VisibilityMode.Never)
      .stacking(new common.StackingConfigBuilder().mode(common.StackingMode.Normal))
      .min(0)
      .legend(legend("sum"));
  }

  /** Neither database knows calendar months, so Grafana adds up the days. */
  months(caption: Caption, query: string): barchart.PanelBuilder {
    const key = { operation: "groupby", aggregations: [] };
    return this.captioned(new barchart.PanelBuilder(), caption)
      .withTarget(
        this.backend.target({
          refId: "Value",
          query,
          instant: false,
          table: false,
          legend: METER_LEGEND,
        }),
      )
      .timeFrom("now-11M/M")
      .interval("1d")
      .maxDataPoints(1000)
      .transformations([
        { id: "seriesToRows", options: {} },
        { id: "sortBy", options: { sort: [{ field: "Time" }] } },
        {
          id: "formatTime",
          options: { timeField: "Time", outputFormat: "YYYY-MM", useTimezone: true },
        },
        {
          id: "groupBy",
          options: {
            fields: {
              Time: key,
              Metric: key,
              Value: { operation: "aggregate", aggregations: ["sum"] },
            },
          },
        },
        {
          id: "groupingToMatrix",
          options: {
            rowField: "Time",
            columnField: "Metric",
            valueField: "Value (sum)",
            emptyValue: "null",
          },
        },
      ])
      .colorScheme(new FieldColorBuilder().mode(FieldColorModeId.PaletteClassic))
      .stacking(common.StackingMode.Normal)
      .legend(legend("sum"));
  }

  /** A number that should be 0. */
  count(caption: Caption, query: string): stat.PanelBuilder {
    return this.captioned(new stat.PanelBuilder(), caption, 4)
      .withTarget(this.backend.target({ refId: "Value", query, instant: true, table: true }))
      .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(["lastNotNull"]))
      .graphMode(common.BigValueGraphMode.None)
      .colorMode(common.BigValueColorMode.Background)
      .thresholds(steps("red", [0, "green"], [1, "red"]))
      .noValue("No data from collectd");
  }

  /** Drops the time, which differs between queries, and names the columns. */
  private tidy(titles: Words, between: DataTransformerConfig): DataTransformerConfig[] {
    const indexByName = Object.fromEntries(Object.keys(titles).map((name, index) => [name, index]));
    return [
      { id: "filterFieldsByName", options: { exclude: { names: ["Time"] } } },
      between,
      {
        id: "organize",
        options: {
          renameByName: titles,
          indexByName,
          excludeByName: { Value: !("Value" in titles) },
        },
      },
    ];
  }

  /** A row for each meter or bus, and a query for each column. */
  table(
    caption: Caption,
    rows: "Meter" | "Bus",
    columns: Column[],
    height = 8,
  ): table.PanelBuilder {
    const { host, meter, value } = this.backend.columns;
    const titles = {
      [meter]: rows,
      [host]: "Host",
      ...Object.fromEntries(columns.map((column) => [value(column.refId), column.title])),
    };
    const panel = this.captioned(new table.PanelBuilder(), caption, height)
      .transformations(this.tidy(titles, { id: "merge", options: {} }))
      .sortBy([new common.TableSortByFieldStateBuilder().displayName(rows)])
      .minWidth(90)
      .thresholds(steps("transparent"));
    for (const column of columns) {
      const properties: DynamicConfigValue[] = [
        { id: "unit", value: column.unit },
        { id: "mappings", value: column.states ? [column.states, NOTHING] : [NOTHING] },
      ];
      if (column.decimals !== undefined) {
        properties.push({ id: "decimals", value: column.decimals });
      }
      if (column.width) {
        properties.push({ id: "custom.width", value: column.width });
      }
      if (column.states) {
        properties.push({
          id: "custom.cellOptions",
          value: { type: common.TableCellDisplayMode.ColorBackground },
        });
      }
      panel
        .withTarget(
          this.backend.target({
            refId: column.refId,
            query: column.query,
            instant: true,
            table: true,
          }),
        )
        .overrideByName(column.title, properties);
    }
    return panel;
  }

  /** A row for each series that is 1, in plain words. */
  problems(caption: Caption, query: string, words: Words): table.PanelBuilder {
    const { host, meter, series } = this.backend.columns;
    const raised = { fieldName: "Value", config: { id: "equal", options: { value: 1 } } };
    const options = Object.fromEntries(
      Object.entries(words).map(([name, text], index) => [name, { text, index }]),
    );
    return this.captioned(new table.PanelBuilder(), caption, 7)
      .withTarget(this.backend.target({ refId: "Value", query, instant: true, table: true }))
      .transformations(
        this.tidy(
          { [meter]: "Meter or bus", [host]: "Host", [series]: "Problem" },
          { id: "filterByValue", options: { type: "include", match: "all", filters: [raised] } },
        ),
      )
      .overrideByName("Problem", [
        { id: "mappings", value: [{ type: MappingType.ValueToText, options }] },
      ])
      .noValue("Nothing needs attention");
  }

  private timeline(caption: Caption, query: string, names: string): statetimeline.PanelBuilder {
    return this.captioned(new statetimeline.PanelBuilder(), caption)
      .withTarget(
        this.backend.target({ refId: "Value", query, instant: false, table: false, legend: names }),
      )
      .interval("10s")
      .insertNulls(this.backend.hidesGaps && BREAK_MS)
      .mergeValues(true)
      .perPage(12)
      .showValue(common.VisibilityMode.Never)
      .colorScheme(new FieldColorBuilder().mode(FieldColorModeId.Fixed).fixedColor("transparent"))
      .legend(new common.VizLegendOptionsBuilder().showLegend(false));
  }

  /** A row for each meter. */
  faults(): statetimeline.PanelBuilder {
    return this.timeline(
      { title: "Faults", description: "Red while a meter reports a fault.", unit: "none" },
      this.backend.trend({ type: "bool", names: "fault" }, "max"),
      METER_LEGEND,
    ).mappings([states(["None", "green"], ["Fault", "red"])]);
  }

  /** A row for each bit that has been set, whichever profile names it. */
  setBits(): statetimeline.PanelBuilder {
    return this.timeline(
      {
        title: "Status bits that were set",
        description: "The causes of the faults, and harmless states such as no load.",
        unit: "none",
      },
      this.backend.setBits("up|fault|bus_.*|write_protected"),
      SERIES_LEGEND,
    )
      .mappings([states(["Clear", "transparent"], ["Set", "orange"])])
      .noValue("None was set");
  }
}
