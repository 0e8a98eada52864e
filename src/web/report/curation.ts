/** The report's whole state, and all that a user can do to it. */
import { useLayoutEffect, useMemo, useReducer, useState } from "preact/hooks";
import { hasStarRow } from "../../collection/ctf-star.js";
import { imageName } from "../../collection/relion-tables.js";
import type { ReportRow } from "../../collection/report-data.js";
import type { Field } from "../../collection/selection/fields.js";
import { type Decision, decide, type Rules } from "../../collection/selection/rules.js";
import { clamp } from "../../numerics/statistics.js";
import { useStored } from "../stored.js";
import { type Axis, axisOf } from "./axis.js";
import type { Collection } from "./collection.js";
import { newStep, RuleBook, type Step } from "./stored/rule-book.js";
import type { Settings } from "./stored/settings.js";
import { FIRST_VIEW, type Filter, matchingRows, plottedFields, sortedRows, type View } from "./view.js";

const UNDO_STEPS = 100;

export interface Curation {
  readonly collection: Collection;
  readonly rules: Rules;
  /** Whether the browser refused to store the rules */
  readonly isUnstored: boolean;
  /** Whether rules that an earlier release had stored were taken over */
  readonly hasTakenOver: boolean;
  /** One for each row */
  readonly decisions: readonly Decision[];
  /** For each row, the name of the decision by hand that reaches it. That may be another file's. */
  readonly sources: readonly (string | undefined)[];
  readonly view: View;
  readonly axis: Axis;
  /** The fields that have a plot, and a column in the table */
  readonly plotted: readonly Field[];
  /** For each row, whether it passes the filter */
  readonly matching: readonly boolean[];
  /** The matching rows, sorted */
  readonly listed: readonly number[];
  /** One of `listed`, unless that is empty */
  readonly selected: number | undefined;
  /** Makes a change that the user can take back by the same control, such as typing a threshold. */
  editRules(change: Partial<Settings>): void;
  /** Makes a change that Undo takes back. */
  replaceRules(change: Partial<Settings>): void;
  loadRules(rules: Rules): void;
  /** `keep` is undefined to leave the rows to their verdicts and the thresholds again. */
  decideByHand(indices: readonly number[], keep: boolean | undefined): void;
  /** Absent if there is nothing to take back */
  readonly undo?: () => void;
  changeView(change: Partial<View>): void;
  changeFilter(change: Filter): void;
  select(index: number): void;
  /** Moves the selection down the list, or up if the count is negative. */
  step(count: number): void;
}

/** A change, and where the user was at the time. */
interface UndoStep {
  readonly step: Step;
  readonly selected?: string;
}

export function useCuration(collection: Collection): Curation {
  const { rows } = collection;
  const [book, redraw] = useRuleBook(rows);
  const { rules, sources } = book;
  const { state: view, update: changeView } = useStored(
    "sessionStorage",
    `thonfit-view-2:${location.pathname}`,
    FIRST_VIEW,
  );
  const [history, setHistory] = useState<readonly UndoStep[]>([]);
  const { filter, sort } = view;

  const keeps = useMemo(
    () => sources.map((name) => (name === undefined ? undefined : rules.byHand.get(name)?.keep)),
    [sources, rules.byHand],
  );
  const decisions = useMemo(() => decide(rows, rules, keeps), [rows, rules, keeps]);
  const axis = useMemo(() => axisOf(collection, view.axis), [collection, view.axis]);
  const matching = useMemo(
    () => matchingRows(collection, filter, axis, decisions),
    [collection, filter, axis, decisions],
  );
  const sorted = useMemo(() => sortedRows(collection, sort), [collection, sort]);
  const listed = useMemo(() => sorted.filter((index) => matching[index]), [sorted, matching]);
  const plotted = useMemo(
    () => plottedFields(collection, view.plotted, rules.limits),
    [collection, view.plotted, rules.limits],
  );
  const wanted = useMemo(() => rows.findIndex((row) => imageName(row) === view.selected), [rows, view.selected]);
  const selected = wanted < 0 ? listed.at(0) : nearestMatch(sorted, matching, wanted);

  const select = (index: number): void => changeView({ selected: imageName(rows[index]) });
  // The first row is selected by name too, or a result that arrived during a run could take its place under the R key.
  useLayoutEffect(() => {
    if (wanted < 0 && selected !== undefined) select(selected);
  }, [wanted, selected, rows]);
  const undoably = (act: (step: Step) => void): void => {
    const made = { step: newStep(), selected: selected === undefined ? undefined : imageName(rows[selected]) };
    act(made.step);
    setHistory((earlier) => [...earlier, made].slice(-UNDO_STEPS));
  };
  const last = history.at(-1);
  return {
    collection,
    rules,
    decisions,
    view,
    axis,
    plotted,
    matching,
    listed,
    selected,
    changeView,
    select,
    sources,
    isUnstored: book.isFailing,
    hasTakenOver: book.hasTakenOver,
    editRules(change): void {
      book.set(rules, change, newStep());
      redraw();
    },
    replaceRules: (change) => undoably((step) => book.set(rules, change, step)),
    loadRules: (loaded) => undoably((step) => book.load(loaded, step)),
    decideByHand(indices, keep): void {
      const fits = indices.filter((index) => hasStarRow(rows[index]));
      undoably((step) => (keep === undefined ? book.takeBack(fits, step) : book.decide(fits, keep, step)));
    },
    undo:
      last &&
      ((): void => {
        setHistory(history.slice(0, -1));
        book.undo(last.step);
        changeView({ selected: last.selected });
      }),
    changeFilter: (change) => changeView({ filter: { ...filter, ...change } }),
    step(count): void {
      if (selected !== undefined) select(listed[clamp(listed.indexOf(selected) + count, 0, listed.length - 1)]);
    },
  };
}

/** Gives the report's rules, which follow its other tabs, and a function that shows a change to them. */
function useRuleBook(rows: readonly ReportRow[]): [RuleBook, () => void] {
  const book = useMemo(() => new RuleBook(location.pathname), []);
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  useMemo(() => book.show(rows), [book, rows]);
  useLayoutEffect(() => {
    const follow = (): void => {
      book.refresh();
      redraw();
    };
    // A page that comes back from the browser's history has heard of no change meanwhile.
    const events = ["storage", "pageshow"];
    for (const event of events) addEventListener(event, follow);
    return () => {
      for (const event of events) removeEventListener(event, follow);
    };
  }, [book]);
  return [book, redraw];
}

/** A selected row that leaves the list hands the selection to its neighbour, so that the user keeps their place. */
function nearestMatch(sorted: readonly number[], matching: readonly boolean[], wanted: number): number | undefined {
  if (matching[wanted]) return wanted;
  const matches = (index: number): boolean => matching[index];
  return sorted.slice(sorted.indexOf(wanted)).find(matches) ?? sorted.findLast(matches);
}
