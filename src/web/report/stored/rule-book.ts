/** One report's rules, as the browser keeps them. See docs/report.md. */
import type { ReportRow } from "../../../collection/report-data.js";
import { HandDecider } from "../../../collection/selection/by-hand.js";
import { NO_RULES, type Rules } from "../../../collection/selection/rules.js";
import { earlierRules, forgetEarlierRules } from "./earlier-releases.js";
import { type Change, type Entry, EntryStore, uniqueNumber } from "./entry-store.js";
import { HeldDecisions } from "./held-decisions.js";
import { bestMatch, type Members, membersOf } from "./members.js";
import { type Settings, settingChanges, settingsIn } from "./settings.js";

/** One action of the user's, with the entries that it replaced. */
export interface Step {
  readonly id: number;
  readonly replaced: Entry[];
}

export const newStep = (): Step => ({ id: uniqueNumber(), replaced: [] });

export class RuleBook {
  /** Its parts stay the same objects while nothing is stored, so that the page need not decide again */
  rules: Rules = NO_RULES;
  /** Whether rules that an earlier release had stored were taken over */
  hasTakenOver = false;
  private readonly store = new EntryStore();
  private readonly place: string;
  private rows: readonly ReportRow[] = [];
  private decider = new HandDecider([]);
  /** Absent until something is stored for these rows */
  private collection: string | undefined;
  private held = new HeldDecisions(this.rows, this.decider, this.store, undefined);
  /** The store's revisions that `rules` reflects */
  private seen: { decisions?: number; settings?: number } = {};

  /** `place` is the report's own path. */
  constructor(place: string) {
    this.place = place;
  }

  /** For each row, the name in `rules.byHand` of the decision that reaches it. */
  get sources(): readonly (string | undefined)[] {
    return this.held.sources;
  }

  /** Whether the browser has refused to store something, as it does when its storage is full or turned off. */
  get isFailing(): boolean {
    return this.store.isFailing;
  }

  /** Turns to the rows that the report now shows. They may be more of the same collection, or another one. */
  show(rows: readonly ReportRow[]): void {
    [this.rows, this.decider] = [rows, new HandDecider(rows)];
    this.store.refresh();
    const match = bestMatch(this.knownCollections(), rows, this.place);
    this.collection = match && (match.isSame ? match.collection : this.newCollection());
    if (match && this.collection !== undefined) {
      if (!match.isSame) this.store.copy(match.collection, this.collection);
      this.recordMembers(this.collection);
    }
    this.seen = {};
    this.update();
    this.apply(this.held.toTie());
    if (rows.length > 0 && !this.hasTakenOver) this.takeOver();
  }

  /** Takes in what other tabs have changed. */
  refresh(): void {
    const { members } = this.store.revisions;
    this.store.refresh();
    if (this.store.revisions.members !== members) {
      const match = bestMatch(this.knownCollections(), this.rows, this.place);
      if (match?.isSame && match.collection !== this.collection) [this.collection, this.seen] = [match.collection, {}];
    }
    this.update();
  }

  /** `shown` are the settings that the user saw, and only what differs from them changes. */
  set(shown: Settings, change: Partial<Settings>, step: Step): void {
    this.refresh();
    this.apply(settingChanges(shown, change), step);
  }

  decide(indices: readonly number[], keep: boolean, step: Step): void {
    this.refresh();
    this.apply(this.held.toDecide(new Map(indices.map((index) => [index, keep]))), step);
  }

  /** Behind a row's own decision there may be another, such as the rejection of its movie. */
  takeBack(indices: readonly number[], step: Step): void {
    this.refresh();
    while (indices.some((index) => this.sources[index] !== undefined)) this.apply(this.held.toTakeBack(indices), step);
  }

  load(rules: Rules, step: Step): void {
    this.refresh();
    this.apply([...settingChanges(this.rules, rules), ...this.held.toReplace(rules.byHand)], step);
  }

  /** Restores whatever is still as this step left it. */
  undo({ id, replaced }: Step): void {
    this.refresh();
    const { names, settings } = this.store.contentsOf(this.collection);
    const changes = Object.entries({ images: this.store.images, names, settings }).flatMap(([name, entries]) => {
      const before = new Map(replaced.filter(({ table }) => table === name).map((entry) => [entry.key, entry]));
      const own = [...entries.values()].filter(({ step }) => step === id);
      return own.map(({ table, key }): Change => before.get(key) ?? { table, key });
    });
    this.apply(changes);
    this.apply(this.held.toTie());
  }

  /** The earlier releases' entries are removed, or they would go on reaching every image of the same name. */
  private takeOver(): void {
    const earlier = earlierRules(this.rows, this.place);
    if (!earlier) return;
    this.apply([...settingChanges(NO_RULES, earlier), ...this.held.toFillIn(earlier.byHand)]);
    this.hasTakenOver = true;
    if (!this.isFailing) forgetEarlierRules(this.place);
  }

  private apply(changes: readonly Change[], step?: Step): void {
    if (changes.length === 0) return;
    if (this.collection === undefined) {
      this.collection = this.newCollection();
      this.recordMembers(this.collection);
    }
    if (step) {
      const tables = { ...this.store.contentsOf(this.collection), images: this.store.images };
      for (const { table, key } of changes) {
        const entry = tables[table].get(key);
        if (entry && entry.step !== step.id) step.replaced.push(entry);
      }
    }
    this.store.add(this.collection, step ? changes.map((change) => ({ ...change, step: step.id })) : changes);
    this.update();
  }

  private update(): void {
    const { images, names, settings } = this.store.revisions;
    if (this.seen.decisions !== images + names) {
      this.held = new HeldDecisions(this.rows, this.decider, this.store, this.collection);
      this.rules = { ...this.rules, byHand: this.held.byHand };
    }
    if (this.seen.settings !== settings) {
      this.rules = { ...this.rules, ...settingsIn(this.store.contentsOf(this.collection).settings) };
    }
    this.seen = { decisions: images + names, settings };
  }

  /** Two tabs of one report that begin at the same moment come to the same name. */
  private newCollection(): string {
    return `${this.store.collections.length} ${this.place}`;
  }

  private knownCollections(): Map<string, Members> {
    const known = this.store.collections.flatMap((collection): [string, Members][] => {
      const members = this.store.contentsOf(collection).members.get("")?.value;
      return members ? [[collection, members]] : [];
    });
    return new Map(known);
  }

  private recordMembers(collection: string): void {
    const value = membersOf(this.rows, this.place);
    const isKnown = JSON.stringify(value) === JSON.stringify(this.knownCollections().get(collection));
    if (!isKnown) this.store.add(collection, [{ table: "members", key: "", value }]);
  }
}
