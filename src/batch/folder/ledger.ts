/** Tracks which of a journal's records are current, and which have been replaced. */
import type { FileResult } from "../../ctf/result.js";
import type { AstigmatismPrior } from "../../options.js";
import type { Listing } from "../inputs/listing.js";
import { inAcquisitionOrder } from "../inputs/order.js";
import type { SidecarStamp } from "../inputs/stamps.js";
import type { Settings } from "../settings.js";
import { pastUsage, type Usage } from "../settings-change.js";

/** What a result was made from. */
export interface Source {
  /** The version of thonfit that made the fit; absent where that was 0.1.0 */
  readonly release?: string;
  /** The run's working folder, relative to the output folder, so that a project can be moved as a whole */
  readonly base: string;
  /** Changes whenever the file does, or its gain reference, or what a STAR file states of its optics */
  readonly stamp: string;
  /** Stays the same when the file is moved or renamed */
  readonly fingerprint?: string;
  /** When the fit was made, in milliseconds since 1970, if its stamp also depends on a gain reference or a list */
  readonly made?: number;
  /** When the file took this path over from another image, in milliseconds since 1970 */
  readonly arrived?: number;
  readonly sidecar?: SidecarStamp;
  /** How many sections the stack has */
  readonly sections?: number;
  readonly settings: Settings;
  /** The astigmatism prior from its neighbours, if this is a second fit */
  readonly prior?: AstigmatismPrior;
  readonly star?: Listing;
  /** The bare name of the same exposure's dose-weighted sum, which lies beside the file */
  readonly doseWeighted?: string;
  /** The result is left out of the outputs, but comes back without a new fit if its file is an input again */
  readonly withdrawn?: boolean;
}

export interface JournalRecord {
  readonly result: FileResult;
  readonly source: Source;
}

/** The records of a file, or of one section of a stack. */
export interface Slot {
  /** The first fit, without a prior. The neighbours' priors are computed from it */
  readonly alone: JournalRecord;
  readonly pooled?: JournalRecord;
}

export const standing = ({ alone, pooled }: Slot): JournalRecord => pooled ?? alone;
/** In the order in which a journal must hold them. */
export const recordsOf = ({ alone, pooled }: Slot): JournalRecord[] => (pooled ? [alone, pooled] : [alone]);
export const isWithdrawn = ({ alone }: Slot): boolean => alone.source.withdrawn === true;
export const holdsFit = ({ alone }: Slot): boolean => alone.result.status !== "error";

/** Whether two records are known to be of different files. Those of release 0.1.0 cannot show it. */
export const differInContent = (one: Pick<Source, "fingerprint">, other: Pick<Source, "fingerprint">): boolean =>
  one.fingerprint !== undefined && other.fingerprint !== undefined && one.fingerprint !== other.fingerprint;

type Sections = Map<number | undefined, Slot>;

interface Place {
  readonly path: string;
  readonly section?: number;
}

export class Ledger {
  /** By path, then by section, if any. */
  private readonly files = new Map<string, Sections>();
  /** By path, the images that others have since taken the place of, oldest first. */
  private readonly displaced = new Map<string, { readonly until: number; readonly slots: Sections }[]>();
  /** One copy of each value that thousands of records repeat. */
  private readonly shared = new Map<string, unknown>();

  /** A record replaces the one before it for its section, and all those of another version of its file. */
  add({ result, source }: JournalRecord): void {
    const { star } = source;
    const listing = star && { star: { ...star, labels: this.share(star.labels), optics: this.share(star.optics) } };
    const record = { result, source: { ...source, settings: this.share(source.settings), ...listing } };
    let slots: Sections = this.files.get(result.path) ?? new Map();
    const [earlier] = slots.values();
    const before = earlier?.alone.source ?? source;
    const isDisplaced = differInContent(before, source);
    if (isDisplaced && source.arrived !== undefined) {
      this.displaced.set(result.path, [...(this.displaced.get(result.path) ?? []), { until: source.arrived, slots }]);
    }
    if (isDisplaced || before.stamp !== source.stamp || before.sections !== source.sections) slots = new Map();
    const alone = source.prior && slots.get(result.section)?.alone;
    this.files.set(result.path, slots.set(result.section, alone ? { alone, pooled: record } : { alone: record }));
  }

  get fileCount(): number {
    return this.files.size;
  }

  has(path: string): boolean {
    return this.files.has(path);
  }

  /** One record of each file, in no order. */
  firstRecords(): JournalRecord[] {
    return Array.from(this.files.keys(), (path) => this.slotsOf(path)[0].alone);
  }

  slotAt({ path, section }: Place): Slot | undefined {
    return this.files.get(path)?.get(section);
  }

  /** For each place, the record of the image that lay there at some `time`, even if it has left since. */
  bearersAt(time: number): JournalRecord[] {
    return [...this.files].flatMap(([path, current]) => {
      const former = this.displaced
        .get(path)
        ?.find(({ until, slots }) => time < until && [...slots.values()].some(holdsFit));
      return Array.from((former?.slots ?? current).values(), ({ alone }) => alone);
    });
  }

  /** In the order of the sections. */
  slotsOf(path: string): Slot[] {
    const slots = [...(this.files.get(path)?.values() ?? [])];
    return slots.sort((a, b) => (a.alone.result.section ?? 0) - (b.alone.result.section ?? 0));
  }

  /** The withdrawn ones too, in no order of files. */
  allSlots(): Slot[] {
    return [...this.files.keys()].flatMap((path) => this.slotsOf(path));
  }

  /** What the outputs hold: the rows of STAR inputs first, in their order; then all else in order of acquisition. */
  slots(): Slot[] {
    const slots = this.allSlots().filter((slot) => !isWithdrawn(slot));
    const listed = slots.filter(({ alone }) => alone.source.star);
    const others = slots.filter(({ alone }) => !alone.source.star);
    return [
      ...inAcquisitionOrder(listed, ({ alone: { result, source } }) =>
        [source.star?.file, source.star?.row, result.path].join("\0"),
      ),
      ...inAcquisitionOrder(others, ({ alone }) => alone.result.path),
    ];
  }

  records(): JournalRecord[] {
    return this.slots().map(standing);
  }

  /** Errors do not count, so a run that could read nothing does not fix the options for the next run. */
  usages(): Usage[] {
    const used = new Map<Settings, FileResult[]>();
    for (const { alone } of this.allSlots().filter(holdsFit)) {
      const { result, source } = alone;
      if (!used.get(source.settings)?.push(result)) used.set(source.settings, [result]);
    }
    return Array.from(used, ([settings, results]) => pastUsage(settings, results));
  }

  private share<Value>(value: Value): Value {
    const key = JSON.stringify(value);
    if (!this.shared.has(key)) this.shared.set(key, value);
    return this.shared.get(key) as Value;
  }
}
