/** Above the table: its filters, and decisions on all that it lists. */
import type { JSX } from "preact";
import { formatCount } from "../metrics.js";
import type { Curation } from "./curation.js";
import type { Filter } from "./view.js";

const DECISIONS = ["kept", "rejected", "by hand"] as const satisfies readonly Filter["decision"][];

export function Toolbar({ curation }: { curation: Curation }): JSX.Element {
  const { filter, setFilter, listed, decideByHand, undo } = curation;
  const forAll = (label: string, keep: boolean | undefined, title: string): JSX.Element => (
    <button type="button" title={title} disabled={listed.length === 0} onClick={() => decideByHand(listed, keep)}>
      {label}
    </button>
  );
  return (
    <div class="toolbar">
      <input
        type="search"
        aria-label="Search file names"
        placeholder="Search"
        value={filter.search ?? ""}
        onInput={(event) => setFilter({ ...filter, search: event.currentTarget.value })}
      />
      <span class="segments">
        {DECISIONS.map((decision) => (
          <button
            key={decision}
            type="button"
            aria-pressed={filter.decision === decision}
            onClick={() => setFilter({ ...filter, decision: filter.decision === decision ? undefined : decision })}
          >
            {decision}
          </button>
        ))}
      </span>
      {Object.values(filter).some(Boolean) && (
        <button type="button" class="link" onClick={() => setFilter({})}>
          Show all
        </button>
      )}
      <span class="spacer" />
      <output class="listed muted">{formatCount(listed.length)} listed</output>
      <span class="segments">
        {forAll("Keep all", true, "Keep every listed micrograph that has a fit")}
        {forAll("Reject all", false, "Reject every listed micrograph")}
        {forAll("Auto all", undefined, "Leave every listed micrograph to its verdict and the thresholds")}
      </span>
      <button type="button" title="Take back the last decision made by hand" disabled={!undo} onClick={undo}>
        Undo
      </button>
    </div>
  );
}
