import { extname } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { Writer } from "../batch/disk/writer.js";
import { tiedToImages } from "../batch/folder/candidates.js";
import { readRules } from "../batch/folder/rules-source.js";
import { readCandidates, type SelectionFile, writeSelection } from "../batch/folder/selection-file.js";
import { adviceOnUnknownField, FIELDS, findField } from "../collection/selection/fields.js";
import {
  combineLimits,
  idleThresholds,
  type Limits,
  type LimitsByField,
  NO_RULES,
  type Rules,
  type Threshold,
  thresholdsOf,
} from "../collection/selection/rules.js";
import { formatRules } from "../collection/selection/rules-file.js";
import { canSuggest, TOO_FEW_TO_SUGGEST, withSuggestions } from "../collection/selection/suggest.js";
import { describeIdle, describeSelection } from "../collection/selection/summary.js";
import type { FileResult } from "../ctf/result.js";
import { OptionError } from "../errors.js";
import { linesOf, printMessage, printResult } from "./print.js";
import { DEFAULT_OUT, pathOfA, plainStarFlag, rulesFlag } from "./run-flags.js";
import { parseNumber } from "./values.js";

interface Flags {
  readonly min?: LimitsByField;
  readonly max?: LimitsByField;
  readonly rules?: string;
  readonly keepSuspect?: boolean;
  readonly suggest?: boolean;
  readonly out?: string;
  readonly allRows?: boolean;
  readonly plainStar?: boolean;
  readonly overwrite?: boolean;
  readonly printRules?: boolean;
}

const FIELD_LIST = FIELDS.map(({ key }) => key)
  .join(", ")
  .replace(/(.{1,76})(?: |$)/g, "  $1\n");

const EPILOGUE = `
Fields, in the units of the result record (lengths in Å, angles in degrees):
${FIELD_LIST}
Only ok fits are kept, unless the rules say otherwise. A micrograph that lacks
a field passes that field's thresholds, but some micrograph must have it.

Examples:
  thonfit select ctf --max fitResolution=4 --min defocus=5000 --out kept.star
  thonfit select ctf --rules rules.json --out kept.csv
  thonfit select ctf --suggest --print-rules > rules.json`;

export function define(command: Command): void {
  command
    .description("Writes the micrographs that pass a set of rules to a STAR or CSV file, which records those rules.")
    .argument("[folder]", "the output folder of thonfit estimate", DEFAULT_OUT)
    .option("--min <field=value>", "reject lower values; repeatable", addLimit("min"))
    .option("--max <field=value>", "reject higher values; repeatable", addLimit("max"))
    .addOption(rulesFlag("start from the rules saved from the report, or recorded in an exported STAR file"))
    .option("--keep-suspect", "keep suspect fits too, if they pass the thresholds")
    .option("--suggest", "add thresholds that reject this collection's outliers")
    .addOption(new Option("--out <file>", "the .star or .csv file to write").argParser(pathOfA("file")))
    .option("--all-rows", "list the rejected micrographs in the CSV file too, with kept as 0")
    .addOption(plainStarFlag())
    .option("--overwrite", "if --out names a file that must not be lost, rename it to end in .orig")
    .option("--print-rules", "print the rules in force as a rules file")
    .addHelpText("after", EPILOGUE)
    .action(select);
}

/** Every threshold given must hold, so of two on the same end of a field the stricter one counts. */
function addLimit(end: keyof Limits): (text: string, earlier?: LimitsByField) => LimitsByField {
  return (text, earlier = {}) => {
    const [, key, number] = /^([^=]*)=(.*)$/.exec(text)?.map((part) => part.trim()) ?? [];
    if (!key) throw new InvalidArgumentError("Give a field and a value, such as fitResolution=4.");
    if (!findField(key)) throw new InvalidArgumentError(`There is no field "${key}". ${adviceOnUnknownField(key)}.`);
    const value = parseNumber(number);
    const stricter = end === "min" ? Math.max : Math.min;
    return { ...earlier, [key]: { [end]: stricter(value, earlier[key]?.[end] ?? value) } };
  };
}

function select(folder: string, flags: Flags): void {
  const file = fileToWrite(flags);
  const saved = flags.rules === undefined ? undefined : readRules(flags.rules);
  const candidates = readCandidates(folder);
  const { results, ledger } = candidates;
  const given = rulesGiven(flags, saved ? tiedToImages(saved, folder, ledger) : NO_RULES);
  demandNoIdleThreshold(results, given.limits, flags);
  const rules = flags.suggest ? { ...given, limits: withSuggestions(given.limits, results) } : given;
  if (file) writeSelection(new Writer({ overwrite: flags.overwrite, note: printMessage }), candidates, rules, file);
  if (flags.printRules) printResult(linesOf(formatRules(rules)));
  printMessage(candidates.notes);
  if (flags.suggest && !canSuggest(results)) printMessage(TOO_FEW_TO_SUGGEST);
  printMessage(describeSelection(results, rules));
  if (file) printMessage(`Wrote ${file.path}.`);
}

/** A rules file serves many collections, and a good one shows no drift and no thickness, so a maximum on these may be idle. */
function demandNoIdleThreshold(results: readonly FileResult[], limits: LimitsByField, { max }: Flags): void {
  const isExcused = ({ field: { key }, min }: Threshold): boolean =>
    ["drift", "thickness"].includes(key) && min === undefined && !max?.[key];
  const idle = idleThresholds(results, limits).find((threshold) => !isExcused(threshold));
  if (idle) throw new OptionError(`${describeIdle(idle)} Leave it out. Nothing was written.`);
}

function fileToWrite({ out, allRows, plainStar, printRules }: Flags): SelectionFile | undefined {
  if (out === undefined) {
    if (printRules) return undefined;
    throw new OptionError("Name the file to write, as in --out kept.star or --out kept.csv.");
  }
  const format = extname(out).slice(1).toLowerCase();
  if (format !== "star" && format !== "csv")
    throw new OptionError(`--out must end in .star or .csv, and ${out} does not.`);
  if (allRows && format !== "csv") throw new OptionError("--all-rows is for a CSV file: RELION would use every row.");
  if (plainStar && format !== "star") throw new OptionError("--plain-star is for a STAR file. Leave it out.");
  return { path: out, format, allRows, plainStar };
}

/** A flag replaces the same threshold in the rules file. */
function rulesGiven({ min = {}, max = {}, keepSuspect = false }: Flags, saved: Rules): Rules {
  const limits = [min, max].reduce(combineLimits, saved.limits);
  for (const { field, min: least = -Infinity, max: most = Infinity } of thresholdsOf(limits)) {
    if (least > most) throw new OptionError(`The min of ${field.key}, ${least}, is above its max, ${most}. Swap them.`);
  }
  return { ...saved, limits, keepSuspect: keepSuspect || saved.keepSuspect };
}
