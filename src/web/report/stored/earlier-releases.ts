/** Reads what releases 0.1.0 and 0.2.0 stored for a report. They knew it by its path, and a micrograph by its name. */
import { imageName, parseImageName } from "../../../collection/relion-tables.js";
import type { ReportRow } from "../../../collection/report-data.js";
import type { HandDecision } from "../../../collection/selection/by-hand.js";
import type { LimitsByField, Rules } from "../../../collection/selection/rules.js";
import { load } from "../../stored.js";

interface EarlierRules {
  readonly limits?: LimitsByField;
  readonly keepSuspect?: boolean;
  /** By `hashOf` the name. True keeps and false rejects. */
  readonly byHand?: Readonly<Record<string, boolean | undefined>>;
  /** The names that a loaded file decided on but the report lacked */
  readonly absent?: readonly string[];
}

/** Release 0.1.0 stored defocus in µm and crystalline ice in per cent. These factors give the record's units. */
const FIRST_RELEASE_UNITS: Readonly<Record<string, number | undefined>> = { defocus: 1e4, crystallineIce: 0.01 };

const keysOf = (place: string): string[] => [`thonfit-rules:${place}`, `thonfit-rules-2:${place}`];

export function earlierRules(rows: readonly ReportRow[], place: string): Rules | undefined {
  const [first, second] = keysOf(place).map((key) => load<EarlierRules>("localStorage", key, {}));
  if (Object.keys({ ...first, ...second }).length === 0) return undefined;
  const stored = { ...first, limits: inRecordUnits(first.limits ?? {}), ...second };
  const byHand = new Map<string, HandDecision>();
  for (const named of [...(stored.absent ?? []).map(parseImageName), ...rows]) {
    const keep = stored.byHand?.[hashOf(named)];
    if (keep !== undefined) byHand.set(imageName(named), { keep });
  }
  return { limits: stored.limits, keepSuspect: stored.keepSuspect ?? false, byHand };
}

export function forgetEarlierRules(place: string): void {
  for (const key of keysOf(place)) localStorage.removeItem(key);
}

function inRecordUnits(limits: LimitsByField): LimitsByField {
  const converted = Object.entries(limits).map(([key, ends]) => {
    const convert = (value?: number): number | undefined =>
      value && Number((value * (FIRST_RELEASE_UNITS[key] ?? 1)).toPrecision(12));
    return [key, { min: convert(ends?.min), max: convert(ends?.max) }];
  });
  return Object.fromEntries(converted);
}

/** Two 32-bit multiplicative hashes of a name. */
function hashOf({ path, section }: Pick<ReportRow, "path" | "section">): string {
  const text = `${section ?? ""}@${path}`;
  let first = 0x811c9dc5;
  let second = text.length;
  for (let i = 0; i < text.length; i++) {
    first = Math.imul(first ^ text.charCodeAt(i), 0x01000193);
    second = Math.imul(second ^ (second >>> 15) ^ text.charCodeAt(i), 0x9e3779b1);
  }
  return `${(first >>> 0).toString(36)}.${(second >>> 0).toString(36)}`;
}
