/** The rules as the browser stores them. Users rely on this form, so every later release must go on reading it. */
import { imageName, parseImageName } from "../../collection/relion-tables.js";
import type { LimitsByField, Rules } from "../../collection/selection/rules.js";
import { load } from "../stored.js";

export interface StoredRules {
  readonly limits: LimitsByField;
  readonly keepSuspect: boolean;
  /** True keeps and false rejects. The key is an `idOf`, because 50,000 whole paths would overflow the storage. */
  readonly byHand: Readonly<Record<string, boolean | undefined>>;
  /** The names that a loaded file decided on but the report lacked. They are kept so that saving loses nothing. */
  readonly absent: readonly string[];
}

interface Named {
  readonly path: string;
  readonly section?: number;
}

/** Pages on disk can share one storage, so each report files its rules under its own path. */
export const rulesKey = (): string => `thonfit-rules-2:${location.pathname}`;

/** Two 32-bit multiplicative hashes of the row's name. */
export function idOf({ path, section }: Named): string {
  const text = `${section ?? ""}@${path}`;
  let first = 0x811c9dc5;
  let second = text.length;
  for (let i = 0; i < text.length; i++) {
    first = Math.imul(first ^ text.charCodeAt(i), 0x01000193);
    second = Math.imul(second ^ (second >>> 15) ^ text.charCodeAt(i), 0x9e3779b1);
  }
  return `${(first >>> 0).toString(36)}.${(second >>> 0).toString(36)}`;
}

/** Release 0.1.0 stored defocus in µm and crystalline ice in per cent. These factors give the record's units. */
const FIRST_RELEASE_UNITS: Readonly<Record<string, number | undefined>> = { defocus: 1e4, crystallineIce: 0.01 };

/** The rules to start from: those that release 0.1.0 stored for this report, if any. Its entry is left as it is. */
export function initialRules(): StoredRules {
  const none: StoredRules = { limits: {}, keepSuspect: false, byHand: {}, absent: [] };
  const old = load("localStorage", `thonfit-rules:${location.pathname}`, none);
  const limits = Object.entries(old.limits).map(([key, ends]) => {
    const convert = (value?: number): number | undefined =>
      value && Number((value * (FIRST_RELEASE_UNITS[key] ?? 1)).toPrecision(12));
    return [key, { min: convert(ends?.min), max: convert(ends?.max) }];
  });
  return { ...old, limits: Object.fromEntries(limits) };
}

/** Puts names to the stored decisions. `ids` gives the id of each row, and is called only if there are decisions. */
export function namedDecisions(
  { byHand, absent }: Pick<StoredRules, "byHand" | "absent">,
  rows: readonly Named[],
  ids: () => readonly string[],
): Rules["byHand"] {
  const named = new Map<string, { keep: boolean }>();
  if (Object.keys(byHand).length === 0) return named;
  const add = (name: string, keep: boolean | undefined): void => {
    if (keep !== undefined) named.set(name, { keep });
  };
  for (const name of absent) add(name, byHand[idOf(parseImageName(name))]);
  for (const [index, id] of ids().entries()) add(imageName(rows[index]), byHand[id]);
  return named;
}

export function toStored({ limits, keepSuspect, byHand }: Rules, rows: readonly Named[]): StoredRules {
  const present = new Map(rows.map((row) => [imageName(row), row]));
  const decisions = Array.from(byHand, ([name, { keep }]) => [idOf(present.get(name) ?? parseImageName(name)), keep]);
  const absent = [...byHand.keys()].filter((name) => !present.has(name));
  return { limits, keepSuspect, byHand: Object.fromEntries(decisions), absent };
}
