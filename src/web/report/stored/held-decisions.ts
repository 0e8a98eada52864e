/** The stored decisions as one report sees them, and the changes that store new ones. */
import { hasStarRow } from "../../../collection/ctf-star.js";
import { imageName } from "../../../collection/relion-tables.js";
import type { ReportRow } from "../../../collection/report-data.js";
import type { HandDecider, HandDecision, HandDecisions } from "../../../collection/selection/by-hand.js";
import { identityOf } from "../../../collection/selection/candidate.js";
import type { Change, Entry, EntryStore, NamedDecision, Tables } from "./entry-store.js";

/** Decisions by the index of their row. Undefined takes one back. */
type RowDecisions = ReadonlyMap<number, boolean | undefined>;

export class HeldDecisions {
  /** As a rules file states them: under each image's present name, and with its identity */
  readonly byHand = new Map<string, HandDecision>();
  /** For each row, the name in `byHand` of the decision that reaches it */
  readonly sources: readonly (string | undefined)[];
  private readonly rows: readonly ReportRow[];
  private readonly decider: HandDecider;
  private readonly store: EntryStore;
  private readonly names: ReadonlyMap<string, Entry<"names">>;
  /** For each row that has an identity, the decision that is stored for this very copy of its image */
  private readonly own: (boolean | undefined)[];
  /** The entries behind the rest of `byHand` */
  private readonly others = new Map<string, Entry>();

  constructor(rows: readonly ReportRow[], decider: HandDecider, store: EntryStore, collection: string | undefined) {
    const { images, names } = store.contentsOf(collection);
    [this.rows, this.decider, this.store, this.names] = [rows, decider, store, names];
    this.own = rows.map(() => undefined);
    for (const [image, { value }] of store.images) if (value) this.holdForCopies(image, value);
    const waiting = new Set<string | undefined>();
    for (const entry of names.values()) {
      if (!entry.value) continue;
      this.holdOther(entry.key, entry.value, entry);
      waiting.add(entry.value.image);
    }
    // An image that has left the report may come back, or be in another folder that the saved rules are used on.
    for (const image of images.keys()) {
      const entry = this.isShown(image) || waiting.has(image) ? undefined : store.images.get(image);
      if (entry?.value) for (const [name, keep] of entry.value) this.holdOther(name, { keep, image }, entry);
    }
    this.sources = decider.sources(this.byHand);
  }

  toDecide(decisions: RowDecisions, step?: number): Change[] {
    const changes: Change[] = [];
    const images = new Set<string>();
    for (const [index, keep] of decisions) {
      const row = this.rows[index];
      const image = identityOf(row);
      if (image !== undefined) images.add(image);
      else {
        const value = keep === undefined ? undefined : { keep, modified: hasStarRow(row) ? row.modified : undefined };
        changes.push({ table: "names", key: imageName(row), value, step });
      }
    }
    for (const image of images) {
      const copies = this.decider.find("image", image).flatMap((copy): Tables["images"] => {
        const keep = decisions.has(copy) ? decisions.get(copy) : this.own[copy];
        return keep === undefined ? [] : [[imageName(this.rows[copy]), keep]];
      });
      changes.push({ table: "images", key: image, value: copies.length > 0 ? copies : undefined, step });
    }
    return changes;
  }

  /** Takes back the decisions that now reach these rows, whichever image each was made on. */
  toTakeBack(indices: readonly number[]): Change[] {
    const changes: Change[] = [];
    const rows = new Map<number, undefined>();
    for (const name of new Set(indices.flatMap((index) => this.sources[index] ?? []))) {
      const entry = this.others.get(name);
      if (entry) changes.push({ table: entry.table, key: entry.key });
      else for (const index of this.decider.find("name", name)) rows.set(index, undefined);
    }
    return changes.concat(this.toDecide(rows));
  }

  /** Puts these decisions in place of those on the report's rows and those of an earlier file. */
  toReplace(decisions: HandDecisions): Change[] {
    const rows = new Map<number, boolean | undefined>();
    for (const [index, keep] of this.own.entries()) if (keep !== undefined) rows.set(index, undefined);
    const dropped = [...this.names.values()].filter(({ key, value }) => value && !decisions.has(key));
    return this.toHold(decisions, rows).concat(dropped.map(({ table, key }) => ({ table, key })));
  }

  /** Adds decisions wherever the user has made none. */
  toFillIn(decisions: HandDecisions): Change[] {
    const isOpen = (name: string): boolean => !this.byHand.has(name);
    return this.toHold(new Map([...decisions].filter(([name]) => isOpen(name))), new Map());
  }

  /** Ties the decisions that went by name to the images that have since arrived, or gained an identity. */
  toTie(): Change[] {
    const changes: Change[] = [];
    const waiting = new Map<string, NamedDecision>();
    for (const { table, key, value } of this.names.values()) {
      if (!value) continue;
      const bearer = this.bearerOf(key);
      const isReplaced = bearer !== undefined && value.modified !== undefined && value.modified !== bearer.modified;
      if (!isReplaced) waiting.set(key, value);
      if (isReplaced || this.canTie(key, value)) changes.push({ table, key });
    }
    const byStep = new Map<number | undefined, Map<number, boolean | undefined>>();
    for (const [index, name, image] of this.imagesReached(waiting)) {
      const entry = this.names.get(name);
      if (!entry || entry.time <= (this.store.images.get(image)?.time ?? 0)) continue;
      byStep.set(entry.step, (byStep.get(entry.step) ?? new Map()).set(index, entry.value?.keep));
    }
    return changes.concat([...byStep].flatMap(([step, rows]) => this.toDecide(rows, step)));
  }

  /** A row that a decision is passed on to gets one of its own, which then follows it through any renaming. */
  private toHold(decisions: HandDecisions, rows: Map<number, boolean | undefined>): Change[] {
    const changes: Change[] = [];
    for (const [key, decision] of decisions) {
      const [bearer] = this.decider.find("name", key);
      const isFitByName = decision.image === undefined && bearer !== undefined && !this.canTie(key, decision);
      if (isFitByName) rows.set(bearer, decision.keep);
      else if (!this.canTie(key, decision)) changes.push({ table: "names", key, value: decision });
      else if (this.names.get(key)?.value) changes.push({ table: "names", key });
    }
    for (const [index, name] of this.imagesReached(decisions)) rows.set(index, decisions.get(name)?.keep);
    return changes.concat(this.toDecide(rows));
  }

  private *imagesReached(decisions: HandDecisions): Generator<[index: number, name: string, image: string]> {
    for (const [index, name] of this.decider.sources(decisions).entries()) {
      const image = name && identityOf(this.rows[index]);
      if (name && image) yield [index, name, image];
    }
  }

  private canTie(name: string, { image }: HandDecision): boolean {
    return image === undefined ? this.imageNamed(name) !== undefined : this.isShown(image);
  }

  /** A copy that has been renamed takes one of the decisions whose names are gone. */
  private holdForCopies(image: string, stored: Tables["images"]): void {
    const copies = this.decider.find("image", image);
    if (copies.length === 0) return;
    // Nearly every image has one copy and one decision, which needs no matching.
    const byName = copies.length + stored.length > 2 ? new Map(stored) : undefined;
    const orphans = stored.filter(([name]) => !byName || this.imageNamed(name) !== image);
    for (const copy of copies) {
      const name = imageName(this.rows[copy]);
      const keep = byName?.get(name) ?? orphans.shift()?.[1];
      this.own[copy] = keep;
      if (keep !== undefined) this.byHand.set(name, { keep, image });
    }
  }

  /** A rules file has one decision for each name, so an image whose name is taken needs another. */
  private holdOther(name: string, { keep, image }: HandDecision, entry: Entry): void {
    const isTaken = (tried: string): boolean => this.byHand.has(tried) || this.imageNamed(tried) !== undefined;
    if (image === undefined && this.byHand.has(name)) return;
    let free = name;
    while (image !== undefined && isTaken(free)) free += " (replaced)";
    this.byHand.set(free, { keep, image });
    this.others.set(free, entry);
  }

  private isShown(image: string): boolean {
    return this.decider.find("image", image).length > 0;
  }

  private bearerOf(name: string): ReportRow | undefined {
    return this.rows[this.decider.find("name", name)[0]];
  }

  private imageNamed(name: string): string | undefined {
    const bearer = this.bearerOf(name);
    return bearer && identityOf(bearer);
  }
}
