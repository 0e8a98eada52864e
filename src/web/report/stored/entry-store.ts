/**
 * What all reports have stored in this browser. Users rely on this form, so every later release must go on reading it.
 *
 * Nothing stored is ever rewritten, so that two tabs cannot overwrite each other. Each change is stored as a new batch of
 * dated entries, and of two entries with one key the later holds.
 */
import { strFromU8, strToU8, unzlibSync, zlibSync } from "fflate";
import type { HandDecision } from "../../../collection/selection/by-hand.js";
import type { Members } from "./members.js";

const PREFIX = "thonfit-rules-3:";

export interface NamedDecision extends HandDecision {
  /** When the input of the fit that was meant had last been written, if that fit had no identity */
  readonly modified?: number;
}

/** What each of a collection's tables holds. */
export interface Tables {
  /** By identity: the name and the decision of each copy of the image that has one */
  readonly images: readonly (readonly [name: string, keep: boolean])[];
  /** By name: the decisions that could not be tied to an image of the report yet */
  readonly names: NamedDecision;
  /** The ends of the thresholds, and whether suspect fits are kept */
  readonly settings: number | boolean;
  /** Its one key is empty */
  readonly members: Members;
}

export type Table = keyof Tables;

export interface Change<Name extends Table = Table> {
  readonly table: Name;
  readonly key: string;
  /** Absent where the value is taken back */
  readonly value?: Tables[Name];
  /** Tells which action of a user set the value, so that Undo can find its own */
  readonly step?: number;
}

export interface Entry<Name extends Table = Table> extends Change<Name> {
  readonly time: number;
}

type Contents = { readonly [Name in Table]: Map<string, Entry<Name>> };

interface Batch {
  readonly collection: string;
  readonly entries: readonly Entry[];
}

const noContents = (): Contents => ({ images: new Map(), names: new Map(), settings: new Map(), members: new Map() });

export class EntryStore {
  /** The latest entry on each image, in whichever collection it was made */
  readonly images = new Map<string, Entry<"images">>();
  /** Each rises whenever that table changes in any collection */
  readonly revisions: Record<Table, number> = { images: 0, names: 0, settings: 0, members: 0 };
  private readonly contents = new Map<string, Contents>();
  /** By their keys in the browser's storage */
  private readonly batches = new Map<string, Batch>();
  /** The keys of the batches that the browser would not store. They last as long as the page does. */
  private readonly refused = new Set<string>();
  private isTurnedOff = false;
  private latestTime = 0;

  get isFailing(): boolean {
    return this.isTurnedOff || this.refused.size > 0;
  }

  get collections(): string[] {
    return [...this.contents.keys()];
  }

  contentsOf(collection: string | undefined): Contents {
    return (collection !== undefined && this.contents.get(collection)) || noContents();
  }

  /** Reads what other tabs have stored since the last call. */
  refresh(): void {
    try {
      const keys = new Set(Object.keys(localStorage).filter((key) => key.startsWith(PREFIX)));
      for (const key of this.batches.keys()) if (!keys.has(key) && !this.refused.has(key)) this.batches.delete(key);
      for (const key of keys) {
        const batch = this.batches.has(key) ? undefined : unpack(localStorage.getItem(key) ?? "");
        if (!batch) continue;
        this.batches.set(key, batch);
        this.absorb(batch);
      }
    } catch {
      this.isTurnedOff = true;
    }
  }

  add(collection: string, changes: readonly Change[]): void {
    const time = Math.max(Date.now(), this.latestTime + 1);
    const entries = changes.map(({ table, key, value, step }) => ({ table, key, value, step, time }));
    this.addEntries({ collection, entries });
  }

  /** The entries keep their times, so that they overrule no later decision. */
  copy(from: string, to: string): void {
    const tables: Map<string, Entry>[] = Object.values(this.contentsOf(from));
    this.addEntries({ collection: to, entries: tables.flatMap((table) => [...table.values()]) });
  }

  private addEntries(batch: Batch): void {
    if (batch.entries.length === 0) return;
    this.absorb(batch);
    const smaller = this.batchesToMerge(batch);
    if (smaller.length > 0 && this.write(this.merged(batch, smaller), smaller)) return;
    if (this.write(batch, [])) return;
    const key = newKey();
    this.batches.set(key, batch);
    this.refused.add(key);
  }

  private absorb({ collection, entries }: Batch): void {
    const contents = this.contentsOf(collection);
    this.contents.set(collection, contents);
    for (const entry of entries) {
      keepLater(contents[entry.table], entry);
      if (entry.table === "images") keepLater(this.images, entry);
      this.revisions[entry.table]++;
      this.latestTime = Math.max(this.latestTime, entry.time);
    }
  }

  /** A batch takes in those up to twice its size. So a collection has few batches, and one key press rewrites little. */
  private batchesToMerge({ collection, entries }: Batch): string[] {
    const own = [...this.batches].filter(([, batch]) => batch.collection === collection);
    const keys: string[] = [];
    let size = entries.length;
    for (const [key, batch] of own.sort(([, a], [, b]) => a.entries.length - b.entries.length)) {
      if (batch.entries.length > 2 * size) break;
      keys.push(key);
      size += batch.entries.length;
    }
    return keys;
  }

  private merged({ collection, entries }: Batch, keys: readonly string[]): Batch {
    const contents = this.contentsOf(collection);
    const all = entries.concat(...keys.map((key) => this.batches.get(key)?.entries ?? []));
    return { collection, entries: [...new Set(all.map((entry) => contents[entry.table].get(entry.key) ?? entry))] };
  }

  /** Returns whether the browser took the batch. Only then are those that it replaces removed. */
  private write(batch: Batch, replaced: readonly string[]): boolean {
    const key = newKey();
    try {
      localStorage.setItem(key, pack(batch));
    } catch {
      return false;
    }
    this.batches.set(key, batch);
    for (const old of replaced) {
      localStorage.removeItem(old);
      this.batches.delete(old);
      this.refused.delete(old);
    }
    return true;
  }
}

/** The step settles a tie, so that all tabs agree. */
function keepLater(table: Map<string, Entry>, entry: Entry): void {
  const held = table.get(entry.key);
  if (!held || (entry.time - held.time || (entry.step ?? 0) - (held.step ?? 0)) > 0) table.set(entry.key, entry);
}

/** A number that no other tab will pick. */
export const uniqueNumber = (): number => Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);

const newKey = (): string => PREFIX + uniqueNumber().toString(36);

type PackedEntry = readonly [Table, string, Tables[Table] | null, number | null, number];

/** A browser stores about five million characters, which the names of 50,000 micrographs would fill as plain text. */
function pack({ collection, entries }: Batch): string {
  const packed = entries.map(({ table, key, value, step, time }) => [table, key, value, step, time]);
  return strFromU8(zlibSync(strToU8(JSON.stringify([collection, packed])), { level: 3 }), true);
}

/** Gives nothing for damaged text, so that the other batches still count. */
function unpack(text: string): Batch | undefined {
  try {
    const [collection, packed]: [string, PackedEntry[]] = JSON.parse(strFromU8(unzlibSync(strToU8(text, true))));
    const entries = packed.map(([table, key, value, step, time]) => {
      return { table, key, value: value ?? undefined, step: step ?? undefined, time };
    });
    return { collection, entries };
  } catch {
    return undefined;
  }
}
