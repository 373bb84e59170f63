// The words for the plugin's numbers and names.
import { readFileSync } from "node:fs";
import {
  MappingType,
  SpecialValueMatch,
  type ValueMapping,
} from "@grafana/grafana-foundation-sdk/dashboard";
import { UTILITIES } from "./utilities";

/** A text, or a text and a colour, for each value. */
export function words(byValue: Record<string, string | [string, string]>): ValueMapping {
  const options = Object.entries(byValue).map(([value, result], index) => {
    const [text, color] = typeof result === "string" ? [result] : result;
    return [value, { text, color, index }];
  });
  return { type: MappingType.ValueToText, options: Object.fromEntries(options) };
}

export const replacing = (pattern: string, text: string): ValueMapping => ({
  type: MappingType.RegexToText,
  options: { pattern, result: { text } },
});

export const anyNumber = (text: string): ValueMapping => ({
  type: MappingType.RangeToText,
  options: { from: 0, to: Number.MAX_SAFE_INTEGER, result: { text } },
});

export const whenMissing = (text: string, color?: string): ValueMapping => ({
  type: MappingType.SpecialValue,
  options: { match: SpecialValueMatch.NullAndNan, result: { text, color } },
});

const SEVERITY: Record<number, [string, string]> = {
  1: ["Notice", "blue"],
  2: ["Warning", "orange"],
  3: ["Critical", "red"],
};

export const SEVERITIES = words(SEVERITY);

/** For `meter_state` and `attention`. */
export const STATES = words({
  0: ["OK", "green"],
  ...SEVERITY,
  4: ["Bus down", "red"],
  5: ["No answer", "orange"],
});

/** Each begins with the note's name in `mbusctl report`. */
export const NOTES = words({
  0: " ",
  1: "open: the month has not ended",
  2: "replaced: parts of several meters",
  3: ["partial: only a part of the month", "orange"],
  4: ["far: not read at the month's boundary", "orange"],
  5: ["fault: permanent error or tampering", "red"],
  6: ["stuck: the register stood still", "red"],
  7: ["jump: a step was left out", "red"],
  8: ["missing: there is no figure", "red"],
});

/** For the first `length` characters of a series' name. */
export function utilityWords(length: number): ValueMapping[] {
  const known = Object.values(UTILITIES).map(({ stem, type, title }) => {
    const start = stem.slice(0, stem.startsWith("other") ? 7 : length);
    return replacing(`${start}.*`, `${title}, ${type === "gauge" ? "m³" : "kWh"}`);
  });
  return [...known, replacing("other.*", "Other, kWh or m³")];
}

interface Problem {
  name: string;
  sentence: string;
  cure: string;
}

/** What `mbusctl problems --json` has written to the standard input. The first of a name holds. */
const PROBLEMS: Problem[] = readFileSync(0, "utf8")
  .trim()
  .split("\n")
  .map((line): Problem => JSON.parse(line))
  .filter(({ name }, index, all) => all.findIndex((other) => other.name === name) === index);

/** `otherwise` gets the row "*", and may use $1 for the name of a fault that the table lacks. */
function problemWords(part: "sentence" | "cure", otherwise: (text: string) => string) {
  const named = PROBLEMS.filter(({ name }) => name !== "*");
  const any = PROBLEMS.filter(({ name }) => name === "*");
  return [
    words(Object.fromEntries(named.map((problem) => [`problem_${problem.name}`, problem[part]]))),
    ...any.map((problem) => replacing("problem_(.+)", otherwise(problem[part]))),
  ];
}

export const SENTENCES: ValueMapping[] = problemWords("sentence", (text) => `${text}: $1`);
export const CURES: ValueMapping[] = problemWords(
  "cure",
  (text) => `run mbusctl status, or ${text}`,
);
