/** The report's whole state, and all that a user can do to it. */
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import { hasStarRow } from "../../collection/ctf-star.js";
import { imageName } from "../../collection/relion-tables.js";
import type { Field } from "../../collection/selection/fields.js";
import { type Decision, decide, type Rules } from "../../collection/selection/rules.js";
import { clamp } from "../../numerics/statistics.js";
import { useStored } from "../stored.js";
import { type Axis, axisOf } from "./axis.js";
import type { Collection } from "./collection.js";
import { initialRules, namedDecisions, rulesKey, type StoredRules } from "./stored-rules.js";
import { FIRST_VIEW, type Filter, matchingRows, plottedFields, sortedRows, type View } from "./view.js";

const UNDO_STEPS = 100;

export interface Curation {
  readonly collection: Collection;
  readonly rules: Rules;
  /** Whether the browser refused to store the rules */
  readonly unsaved: boolean;
  /** One for each row */
  readonly decisions: readonly Decision[];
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
  editRules(change: Partial<StoredRules>): void;
  /** Makes a change that Undo takes back. */
  replaceRules(change: Partial<StoredRules>): void;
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

/** What a change replaced, and where the user was at the time. */
interface UndoStep {
  readonly before: Partial<StoredRules>;
  readonly selected?: string;
}

export function useCuration(collection: Collection): Curation {
  const { rows } = collection;
  const stored = useStored("localStorage", rulesKey(), useMemo(initialRules, []));
  const { state: view, update: changeView } = useStored(
    "sessionStorage",
    `thonfit-view-2:${location.pathname}`,
    FIRST_VIEW,
  );
  const [history, setHistory] = useState<readonly UndoStep[]>([]);
  const rules = useRules(collection, stored.state);
  const { filter, sort } = view;

  const decisions = useMemo(() => decide(rows, rules), [rows, rules]);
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
  const replaceRules = (change: Partial<StoredRules>): void => {
    const before = Object.fromEntries(Object.entries(stored.state).filter(([key]) => key in change));
    const step = { before, selected: selected === undefined ? undefined : imageName(rows[selected]) };
    setHistory([...history, step].slice(-UNDO_STEPS));
    stored.update(change);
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
    replaceRules,
    unsaved: stored.unsaved,
    editRules: stored.update,
    decideByHand(indices, keep): void {
      const byHand = { ...stored.state.byHand };
      for (const index of indices) if (hasStarRow(rows[index])) byHand[collection.ids()[index]] = keep;
      replaceRules({ byHand });
    },
    undo:
      last &&
      ((): void => {
        setHistory(history.slice(0, -1));
        stored.update(last.before);
        changeView({ selected: last.selected });
      }),
    changeFilter: (change) => changeView({ filter: { ...filter, ...change } }),
    step(count): void {
      if (selected !== undefined) select(listed[clamp(listed.indexOf(selected) + count, 0, listed.length - 1)]);
    },
  };
}

function useRules({ rows, ids }: Collection, { limits, keepSuspect, byHand, absent }: StoredRules): Rules {
  const named = useMemo(() => namedDecisions({ byHand, absent }, rows, ids), [byHand, absent, rows, ids]);
  return useMemo(() => ({ limits, keepSuspect, byHand: named }), [limits, keepSuspect, named]);
}

/** A selected row that leaves the list hands the selection to its neighbour, so that the user keeps their place. */
function nearestMatch(sorted: readonly number[], matching: readonly boolean[], wanted: number): number | undefined {
  if (matching[wanted]) return wanted;
  const matches = (index: number): boolean => matching[index];
  return sorted.slice(sorted.indexOf(wanted)).find(matches) ?? sorted.findLast(matches);
}
