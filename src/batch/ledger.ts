/** Which of a journal's records stand. */
import type { FileResult } from "../ctf/result.js";
import type { AstigmatismPrior } from "../options.js";
import type { Listing } from "./listing.js";
import { inAcquisitionOrder } from "./order.js";
import type { Settings } from "./settings.js";

/** What a result was made from. */
export interface Source {
  /** The run's working folder, relative to the output folder, so that a project can be moved as a whole */
  readonly base: string;
  /** Changes whenever the file does, or its gain reference, or what a STAR file states of its optics */
  readonly stamp: string;
  /** How many sections the stack has */
  readonly sections?: number;
  readonly settings: Settings;
  /** What its neighbours lent to a second fit */
  readonly prior?: AstigmatismPrior;
  readonly star?: Listing;
}

export interface JournalRecord {
  readonly result: FileResult;
  readonly source: Source;
}

/** The records of a file, or of one section of a stack. */
export interface Slot {
  /** The fit on its own, which is what it lends to its neighbours */
  readonly alone: JournalRecord;
  readonly pooled?: JournalRecord;
}

export const standing = ({ alone, pooled }: Slot): JournalRecord => pooled ?? alone;

/** The place of a result that is not a section's. */
const WHOLE_FILE = 0;

export class Ledger {
  /** By path, then by section. The list has gaps where sections are missing. */
  private readonly files = new Map<string, Slot[]>();
  /** One copy of each value that thousands of records repeat. */
  private readonly shared = new Map<string, unknown>();

  /** A record replaces the one before it for its section, and all those of another version of its file. */
  add({ result, source }: JournalRecord): void {
    const { star } = source;
    const listing = star && { star: { ...star, labels: this.share(star.labels), optics: this.share(star.optics) } };
    const record = { result, source: { ...source, settings: this.share(source.settings), ...listing } };
    const earlier = this.files.get(result.path) ?? [];
    const other = earlier.find(Boolean)?.alone.source;
    const slots = other?.stamp === source.stamp && other.sections === source.sections ? earlier : [];
    const place = result.section ?? WHOLE_FILE;
    slots[place] = source.prior && slots[place] ? { alone: slots[place].alone, pooled: record } : { alone: record };
    this.files.set(result.path, slots);
  }

  /** One record of each file, in no order. */
  firstRecords(): JournalRecord[] {
    return Array.from(this.files.keys(), (path) => this.slotsOf(path)[0].alone);
  }

  slotAt({ path, section = WHOLE_FILE }: { readonly path: string; readonly section?: number }): Slot | undefined {
    return this.files.get(path)?.[section];
  }

  /** In the order of the sections. */
  slotsOf(path: string): Slot[] {
    return this.files.get(path)?.filter(Boolean) ?? [];
  }

  /** The rows of STAR inputs first, in their order; then all else in order of acquisition. */
  slots(): Slot[] {
    const slots = inAcquisitionOrder(this.files.keys(), (path) => path).flatMap((path) => this.slotsOf(path));
    const listed = slots.filter(({ alone }) => alone.source.star);
    return [
      ...inAcquisitionOrder(listed, ({ alone: { source } }) => `${source.star?.file}\0${source.star?.row}`),
      ...slots.filter(({ alone }) => !alone.source.star),
    ];
  }

  records(): JournalRecord[] {
    return this.slots().map(standing);
  }

  /** Errors do not count, so that a run that could read nothing never binds the next to its options. */
  settingsUsed(): Set<Settings> {
    const used = new Set<Settings>();
    for (const slots of this.files.values()) {
      for (const slot of slots) if (slot && slot.alone.result.status !== "error") used.add(slot.alone.source.settings);
    }
    return used;
  }

  private share<Value>(value: Value): Value {
    const key = JSON.stringify(value);
    if (!this.shared.has(key)) this.shared.set(key, value);
    return this.shared.get(key) as Value;
  }
}
