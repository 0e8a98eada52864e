/** The collection over the order of acquisition: a track for each metric, above one for the verdicts. */
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { formatCount } from "../metrics.js";
import type { Theme } from "../theme.js";
import { roundTicks } from "../ticks.js";
import type { Curation } from "./curation.js";
import { type MarkKind, type Marks, marksOf } from "./marks.js";
import { acrossOf, percent } from "./scale.js";
import { Scatter } from "./scatter.js";
import { Track } from "./track.js";
import { STATUSES } from "./view.js";

const LEGEND: readonly MarkKind[] = ["kept", "rejected", "suspect", "failed", "error"];

export function Plots({ curation, theme }: { curation: Curation; theme: Theme }): JSX.Element {
  const { collection, filter, kept, matching } = curation;
  const marks = useMemo(() => marksOf(curation), [collection, filter.stretch, kept, matching, theme]);
  return (
    <section class="card plots" aria-label="Plots and thresholds">
      <div class="tracks">
        {collection.columns.map((column) => (
          <Track key={column.metric.key} curation={curation} column={column} marks={marks} />
        ))}
        <Verdicts curation={curation} marks={marks} />
      </div>
      <footer class="muted">
        {LEGEND.map((kind) => (
          <span key={kind} class="key" style={{ "--tone": `var(--mark-${kind})` }}>
            {kind}
          </span>
        ))}
        <span class="spacer" />
        {filter.stretch ? (
          <button type="button" class="link" onClick={() => curation.setFilter({ ...filter, stretch: undefined })}>
            Zoom out from {filter.stretch.map((index) => formatCount(index + 1)).join("–")}
          </button>
        ) : (
          <span>Order of acquisition: click to select, drag to zoom</span>
        )}
      </footer>
    </section>
  );
}

/** Shows when things went wrong, even for the rows that have no figures to plot. It carries the shared axis. */
function Verdicts({ curation, marks }: { curation: Curation; marks: Marks }): JSX.Element {
  const { collection, rules } = curation;
  const heights = useMemo(
    () => new Float64Array(collection.rows.map(({ status }) => [NaN, 0.78, 0.5, 0.22][STATUSES.indexOf(status)])),
    [collection],
  );
  const ticks = roundTicks(marks.stretch[0] + 0.5, marks.stretch[1] + 1.5, 7).filter(Number.isInteger);
  return (
    <div class="track verdicts">
      <label>
        <input
          type="checkbox"
          checked={rules.keepSuspect}
          onChange={(event) => curation.changeRules({ keepSuspect: event.currentTarget.checked })}
        />
        Keep suspect fits
      </label>
      <Scatter curation={curation} marks={marks} heights={heights} label="Verdicts other than ok">
        {ticks.map((tick) => (
          <span key={tick} class="order-tick" style={{ left: percent(acrossOf(marks.stretch, tick - 1)) }}>
            {formatCount(tick)}
          </span>
        ))}
      </Scatter>
    </div>
  );
}
