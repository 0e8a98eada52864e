/** The report's whole state, and all that a user can do to it. */
import { useMemo, useState } from "preact/hooks";
import { useStored } from "../stored.js";
import type { Collection } from "./collection.js";
import { decidedByHand, keptRows, NO_RULES, type Rules } from "./rules.js";
import { FIRST_VIEW, type Filter, matchingRows, type Sort, sortedRows } from "./view.js";

const UNDO_STEPS = 100;

export interface Curation {
  readonly collection: Collection;
  readonly rules: Rules;
  /** Whether the browser refused to store the rules */
  readonly unsaved: boolean;
  /** For each row */
  readonly kept: readonly boolean[];
  readonly filter: Filter;
  readonly sort: Sort;
  /** For each row, whether it passes the filter */
  readonly matching: readonly boolean[];
  /** The matching rows, sorted */
  readonly listed: readonly number[];
  /** One of `listed`, unless that is empty */
  readonly selected: number | undefined;
  changeRules(change: Partial<Rules>): void;
  /** `keep` is undefined to leave the rows to the thresholds again. */
  decideByHand(indices: readonly number[], keep: boolean | undefined): void;
  /** Takes back the last decision made by hand; absent if there is none. */
  readonly undo?: () => void;
  setFilter(filter: Filter): void;
  setSort(sort: Sort): void;
  select(index: number): void;
  /** Moves the selection down the list, or up if negative. */
  step(count: number): void;
}

export function useCuration(collection: Collection): Curation {
  // Pages on disk can share one storage, so each report files its state under its own path.
  const storedRules = useStored("localStorage", `thonfit-rules:${location.pathname}`, NO_RULES);
  const view = useStored("sessionStorage", `thonfit-view:${location.pathname}`, FIRST_VIEW);
  const [history, setHistory] = useState<readonly { byHand: Rules["byHand"]; selected?: string }[]>([]);
  const rules = storedRules.state;
  const { filter, sort } = view.state;

  const kept = useMemo(() => keptRows(collection, rules), [collection, rules]);
  const matching = useMemo(() => matchingRows(collection, filter, rules, kept), [collection, filter, rules, kept]);
  const sorted = useMemo(() => sortedRows(collection, sort), [collection, sort]);
  const listed = useMemo(() => sorted.filter((index) => matching[index]), [sorted, matching]);
  const indexOf = useMemo(() => new Map(collection.ids.map((id, index) => [id, index])), [collection]);
  const wanted = indexOf.get(view.state.selected ?? "");
  const selected = wanted === undefined ? listed.at(0) : nearestMatch(sorted, matching, wanted);

  const select = (index: number): void => view.update({ selected: collection.ids[index] });
  const last = history.at(-1);
  return {
    collection,
    rules,
    unsaved: storedRules.unsaved,
    kept,
    filter,
    sort,
    matching,
    listed,
    selected,
    changeRules: storedRules.update,
    decideByHand(indices, keep): void {
      setHistory([...history.slice(-UNDO_STEPS), { byHand: rules.byHand, selected: collection.ids[selected ?? 0] }]);
      storedRules.update({ byHand: decidedByHand(collection, rules, indices, keep) });
    },
    undo:
      last &&
      ((): void => {
        setHistory(history.slice(0, -1));
        storedRules.update({ byHand: last.byHand });
        view.update({ selected: last.selected });
      }),
    setFilter: (changed) => view.update({ filter: changed }),
    setSort: (changed) => view.update({ sort: changed, selected: undefined }),
    select,
    step(count): void {
      if (selected === undefined) return;
      select(listed[Math.min(Math.max(listed.indexOf(selected) + count, 0), listed.length - 1)]);
    },
  };
}

/** A selected row that leaves the list hands the selection to its neighbour, so that the user keeps their place. */
function nearestMatch(sorted: readonly number[], matching: readonly boolean[], wanted: number): number | undefined {
  if (matching[wanted]) return wanted;
  const matches = (index: number): boolean => matching[index];
  return sorted.slice(sorted.indexOf(wanted)).find(matches) ?? sorted.findLast(matches);
}
