import type { FileResult } from "../ctf/result.js";
import { formatNumber, numberIn, type StarRecord } from "../formats/star/table.js";
import { MICROSCOPE_LABELS } from "./relion-tables.js";

/** The optics that a fit used, by label. A spectrum's pixel size is not its micrograph's, so it only fills a gap. */
export function usedOptics({ optics, input }: FileResult, given?: StarRecord): Map<string, number> {
  const used = new Map<string, number>();
  if (!optics) return used;
  const original = given && numberIn(given, "rlnMicrographOriginalPixelSize");
  const stated = (given && numberIn(given, "rlnMicrographPixelSize")) ?? original;
  const pixelSize = input === "spectrum" ? (stated ?? optics.pixelSize) : optics.pixelSize;
  used.set("rlnMicrographOriginalPixelSize", original ?? pixelSize);
  for (const [name, label] of Object.entries(MICROSCOPE_LABELS)) {
    used.set(label, optics[name as keyof typeof MICROSCOPE_LABELS]);
  }
  return used.set("rlnMicrographPixelSize", pixelSize);
}

/** Sets a number, but keeps the spelling of one that is there already. */
export function setNumber(record: StarRecord, label: string, value: number): void {
  if (Number(record.get(label)) !== value) record.set(label, formatNumber(value));
}

/**
 * The optics table of an output: the inputs' groups, corrected where a flag overrode them, and a new group for each
 * further set of optics.
 */
export class OpticsGroups {
  readonly records: StarRecord[] = [];
  private readonly copies = new Map<StarRecord, StarRecord>();
  private readonly byOptics = new Map<StarRecord | undefined, Map<string, StarRecord>>();
  /** For each number that is taken, a higher one with no free number between them. */
  private readonly skips = new Map<number, number>();
  private readonly names = new Set<string>();

  /** `given` holds the rows of the inputs' optics tables, all of which are kept. */
  constructor(given: readonly StarRecord[]) {
    for (const record of given) this.copies.set(record, this.add(record));
  }

  /** The rlnOpticsGroup of a result whose row, if it had one, was in the group `given`. */
  numberOf(result: FileResult, given?: StarRecord): string {
    const used = usedOptics(result, given);
    const key = [...used.values()].join();
    const variants = this.byOptics.get(given) ?? new Map<string, StarRecord>();
    this.byOptics.set(given, variants);
    let group = variants.get(key);
    if (!group) {
      group = (given && variants.size === 0 ? this.copies.get(given) : undefined) ?? this.add(given);
      for (const [label, value] of used) setNumber(group, label, value);
      variants.set(key, group);
    }
    return group.get("rlnOpticsGroup") ?? "";
  }

  /** The first free number from `wanted` on. Later searches skip what this one passed, so that joining lists is linear. */
  private takeNumberFrom(wanted: number): number {
    const passed = [wanted];
    let number = wanted;
    for (let next = this.skips.get(number); next !== undefined; next = this.skips.get(number)) {
      number = next;
      passed.push(number);
    }
    for (const taken of passed) this.skips.set(taken, number + 1);
    return number;
  }

  /** A copy of `model` whose number and name no other group has. */
  private add(model?: StarRecord): StarRecord {
    const record = new Map(model);
    const number = this.takeNumberFrom(numberIn(record, "rlnOpticsGroup") ?? this.records.length + 1);
    let name = record.get("rlnOpticsGroupName") ?? `opticsGroup${number}`;
    while (this.names.has(name)) name += `_${number}`;
    // A group of movies may have no fit to set this, and must not be left with a gap.
    const original = record.get("rlnMicrographOriginalPixelSize");
    if (original && !record.has("rlnMicrographPixelSize")) record.set("rlnMicrographPixelSize", original);
    this.names.add(name);
    this.records.push(record.set("rlnOpticsGroupName", name).set("rlnOpticsGroup", String(number)));
    return record;
  }
}
