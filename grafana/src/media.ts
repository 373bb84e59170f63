// What a meter measures, by the medium in its header. The plugin sorts them
// in the same way, in plugin/protocol/medium.c.
import type { Media, Query, Series } from "./backend";

export const MEDIUM: Series = { type: "gauge", names: "medium", isConstant: true };

const ELECTRICITY = [0x02, 0x20];
const COOLING = [0x0a, 0x0b];
const HEAT_AND_COOLING = [0x0d];
const THERMAL = [0x04, 0x05, 0x0c, ...COOLING, ...HEAT_AND_COOLING];
const HOT_WATER = [0x06, 0x15];
const COLD_WATER = [0x07, 0x16, 0x17, 0x28];
const WATER = [...COLD_WATER, ...HOT_WATER];

const only = (codes: number[]): Media => ({ codes, isExcluded: false });
const allBut = (...codes: number[][]): Media => ({ codes: codes.flat(), isExcluded: true });

export const MEDIA = {
  electricity: only(ELECTRICITY),
  notElectricity: allBut(ELECTRICITY),
  heat: allBut(ELECTRICITY, COOLING),
  cooling: only(COOLING),
  notCooling: allBut(COOLING),
  withoutCooling: allBut(COOLING, HEAT_AND_COOLING),
  heatAndCooling: only(HEAT_AND_COOLING),
  thermal: only(THERMAL),
  notThermal: allBut(THERMAL),
  water: only(WATER),
  coldWater: only(COLD_WATER),
  gasOrOil: only([0x01, 0x03]),
  hotWater: only(HOT_WATER),
  otherFluid: allBut(THERMAL, WATER),
};

/** `medium` has each meter's code. A meter without one is not among those "with none". */
export function ofMedia(query: Query, medium: Query, { codes, isExcluded }: Media): Query {
  const others = medium.where(...codes.map((code) => `!= ${code}`));
  return isExcluded ? query.and(others) : query.unless(others);
}

export const MEDIUM_WORDS: Record<number, string> = {
  ...Object.fromEntries(THERMAL.map((code) => [code, "Heat"])),
  ...Object.fromEntries(COOLING.map((code) => [code, "Cooling"])),
  ...Object.fromEntries(ELECTRICITY.map((code) => [code, "Electricity"])),
  ...Object.fromEntries(WATER.map((code) => [code, "Water"])),
  ...Object.fromEntries(HOT_WATER.map((code) => [code, "Hot water"])),
  1: "Oil",
  3: "Gas",
};
