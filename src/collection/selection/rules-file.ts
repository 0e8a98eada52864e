/** Rules as text: a JSON file of their own, or comments at the head of an exported STAR file. See docs/report.md. */
import { InputError } from "../../errors.js";
import { parseJson } from "../../formats/json.js";
import type { HandDecision } from "./by-hand.js";
import { adviceOnUnknownField, findField } from "./fields.js";
import { type Limits, type Rules, thresholdsOf } from "./rules.js";

/** Format 1 is the same without "images". */
const FORMAT = 2;
const KEYS = ["thonfitRules", "limits", "keepSuspect", "keep", "reject", "images"];
const COMMENT = "# rules: ";
const COMMENT_LINE = new RegExp(`^${COMMENT}(.*)`, "gm");
const SAVE_AGAIN = "Correct it, or save the rules from the report again";

/** Equal rules give equal text, with one line for each threshold and each decision. */
export function formatRules({ limits, keepSuspect, byHand }: Rules): string {
  const block = ([open, close]: string, items: readonly string[]): string =>
    items.length === 0 ? open + close : `${open}\n    ${items.join(",\n    ")}\n  ${close}`;
  const names = (keep: boolean): string[] =>
    [...byHand].flatMap(([name, decision]) => (decision.keep === keep ? [JSON.stringify(name)] : [])).sort();
  const images = [...byHand]
    .flatMap(([name, { image }]) => (image === undefined ? [] : [`${JSON.stringify(name)}: ${JSON.stringify(image)}`]))
    .sort();
  const thresholds = thresholdsOf(limits).map(
    ({ field, min, max }) => `"${field.key}": ${JSON.stringify({ min, max })}`,
  );
  return `{
  "thonfitRules": ${FORMAT},
  "limits": ${block("{}", thresholds)},
  "keepSuspect": ${keepSuspect},
  "keep": ${block("[]", names(true))},
  "reject": ${block("[]", names(false))},
  "images": ${block("{}", images)}
}
`;
}

/**
 * The rules as STAR comments. RELION looks for "data_" and "# version" even inside a comment, and Python ends a line at
 * Unicode's separators, so file names that hold any of these get JSON escapes.
 */
export function rulesAsComments(rules: Rules): string {
  const escaped = formatRules(rules).replace(
    /(data|loop)_|[#\u0085\u2028\u2029]/g,
    (found) => `${found.slice(0, -1)}\\u${found.slice(-1).charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return escaped.replace(/^(?=.)/gm, COMMENT);
}

/** Reads a rules file, or the rules that an exported STAR file records. Anything unknown is refused, not ignored. */
export function parseRules(text: string): Rules {
  const file = objectIn(parseJson(jsonIn(text)), "The file");
  const { thonfitRules = FORMAT, limits = {}, keepSuspect = false, keep = [], reject = [], images = {} } = file;
  if (typeof thonfitRules !== "number") throw faulty('"thonfitRules" is not a number', "Write it without quotes");
  if (thonfitRules !== 1 && thonfitRules !== FORMAT) {
    const cause = `The rules are in format ${thonfitRules}, and this thonfit reads up to format ${FORMAT}`;
    throw new InputError("unsupported", cause, "Update thonfit");
  }
  demandKnownKeys(file, KEYS, "The file");
  if (typeof keepSuspect !== "boolean") throw faulty('"keepSuspect" is neither true nor false');
  const byHand = decisionsIn(namesIn(keep, "keep"), namesIn(reject, "reject"), objectIn(images, '"images"'));
  const entries = Object.entries(objectIn(limits, '"limits"')).map(([key, value]) => [key, limitsIn(value, key)]);
  return { limits: Object.fromEntries(entries), keepSuspect, byHand };
}

/** An image whose name the user has deleted from both lists has no decision. */
function decisionsIn(
  keep: readonly string[],
  reject: readonly string[],
  images: Record<string, unknown>,
): Map<string, HandDecision> {
  const decisionOn = (name: string, isKept: boolean): HandDecision => {
    if (!Object.hasOwn(images, name)) return { keep: isKept };
    const image = images[name];
    if (typeof image !== "string") throw faulty(`"images" has no text for ${name}`);
    return { keep: isKept, image };
  };
  const decisions = new Map(keep.map((name) => [name, decisionOn(name, true)]));
  for (const name of reject) {
    if (decisions.get(name)?.keep) throw faulty(`${name} is under both "keep" and "reject"`);
    decisions.set(name, decisionOn(name, false));
  }
  return decisions;
}

const faulty = (cause: string, remedy: string = SAVE_AGAIN): InputError => new InputError("corrupt", cause, remedy);

function jsonIn(text: string): string {
  const comments = Array.from(text.matchAll(COMMENT_LINE), ([, rest]) => rest);
  if (comments.length === 0 && !/^[ \t]*\{/m.test(text)) {
    const remedy = "Give a file from the report's Save rules, or a STAR file that the report or thonfit select wrote";
    throw new InputError("unknown-format", "The file holds no rules", remedy);
  }
  return comments.length > 0 ? comments.join("\n") : text;
}

function objectIn(value: unknown, what: string): Record<string, unknown> {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw faulty(`${what} is not a JSON object`);
}

function demandKnownKeys(object: object, known: readonly string[], what: string): void {
  const unknown = Object.keys(object).find((key) => !known.includes(key));
  if (unknown !== undefined) throw faulty(`${what} has the unknown key "${unknown}"`, `Use only ${known.join(", ")}`);
}

function namesIn(value: unknown, key: string): string[] {
  if (!Array.isArray(value) || !value.every((name) => typeof name === "string")) {
    throw faulty(`"${key}" is not a list of paths`);
  }
  // Such a name would match nothing, and its micrograph would come back.
  const garbled = value.find((name) => name.includes("\uFFFD"));
  if (garbled !== undefined) throw faulty(`The name ${garbled} is not valid UTF-8`, "Save the file as UTF-8");
  return value;
}

function limitsIn(value: unknown, key: string): Limits {
  if (!findField(key)) throw faulty(`There is no field "${key}"`, adviceOnUnknownField(key));
  const what = `The threshold on ${key}`;
  const ends = objectIn(value, what);
  demandKnownKeys(ends, ["min", "max"], what);
  const [min, max] = [ends.min, ends.max].map((end) => {
    if (end === undefined || end === null) return undefined;
    if (typeof end === "number" && Number.isFinite(end)) return end;
    throw faulty(
      `${what} is ${JSON.stringify(end)}`,
      "Write a number with a decimal point, and without quotes or a unit",
    );
  });
  return { min, max };
}
