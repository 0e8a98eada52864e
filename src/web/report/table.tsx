/** The list of micrographs. Only the rows in sight exist in the page. */
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { hasStarRow } from "../../collection/ctf-star.js";
import { findingName, Verdict } from "../fit-summary.js";
import { formatCount, formatNumber } from "../metrics.js";
import { fileName } from "./collection.js";
import type { Curation } from "./curation.js";
import { useSize } from "./size.js";
import { Toolbar } from "./toolbar.js";

/** In CSS pixels, of the heading too */
const ROW_HEIGHT = 26;
const SPARE_ROWS = 8;

export function Table({ curation }: { curation: Curation }): JSX.Element {
  const { listed, selected, sort } = curation;
  const scroller = useRef<HTMLElement>(null);
  const { height } = useSize(scroller);
  const [scrollTop, setScrollTop] = useState(0);
  const position = selected === undefined ? 0 : listed.indexOf(selected);
  useLayoutEffect(() => {
    if (scroller.current && height > 0) setScrollTop(reveal(scroller.current, position));
  }, [position, height, sort]);

  const count = Math.ceil(height / ROW_HEIGHT) + 2 * SPARE_ROWS;
  const first = Math.max(Math.min(Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS, listed.length - count), 0);
  const inSight = listed.slice(first, first + count);
  return (
    <div class="card list">
      <Toolbar curation={curation} />
      <section
        ref={scroller}
        class="scroller"
        aria-label="Micrographs"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard
        tabIndex={0}
        onScroll={(event) => setScrollTop(event.currentTarget.scrollTop)}
      >
        <table aria-rowcount={listed.length + 1} style={{ "--row-height": `${ROW_HEIGHT}px` }}>
          <Headings curation={curation} />
          <tbody style={{ height: listed.length * ROW_HEIGHT, paddingTop: first * ROW_HEIGHT }}>
            {inSight.map((index, offset) => (
              <Row key={index} curation={curation} index={index} position={first + offset} />
            ))}
          </tbody>
        </table>
        {listed.length === 0 && <p class="no-match muted">No micrograph matches the filters.</p>}
      </section>
    </div>
  );
}

/** Shows a row: at the edge after a step, in the middle after a jump. Returns where it scrolled to. */
function reveal(scroller: HTMLElement, position: number): number {
  const highest = position * ROW_HEIGHT;
  const lowest = (position + 2) * ROW_HEIGHT - scroller.clientHeight;
  const nearest = Math.min(Math.max(scroller.scrollTop, lowest), highest);
  scroller.scrollTop = Math.abs(nearest - scroller.scrollTop) > 2 * ROW_HEIGHT ? (lowest + highest) / 2 : nearest;
  return scroller.scrollTop;
}

function Headings({ curation }: { curation: Curation }): JSX.Element {
  const { collection, sort, setSort } = curation;
  const heading = (key: string, kind: string, label: string, unit: string = ""): JSX.Element => {
    const direction = sort.descending ? "descending" : "ascending";
    return (
      <th key={key} class={kind} aria-sort={sort.key === key ? direction : undefined}>
        <button
          type="button"
          class="sort"
          onClick={() => setSort({ key, descending: sort.key === key && !sort.descending })}
        >
          {label} <span class="unit">{unit}</span>
        </button>
      </th>
    );
  };
  return (
    <thead>
      <tr>
        <th class="keep">Keep</th>
        {heading("order", "order", "#")}
        {heading("name", "name", "Micrograph")}
        {heading("status", "status", "Verdict")}
        {collection.columns.map(({ metric }) =>
          heading(metric.key, "number", metric.shortLabel ?? metric.label, metric.unit.trim()),
        )}
        {heading("score", "number", "Score")}
      </tr>
    </thead>
  );
}

function Row({ curation, index, position }: { curation: Curation; index: number; position: number }): JSX.Element {
  const { rows, ids, columns } = curation.collection;
  const row = rows[index];
  const kept = curation.kept[index];
  const byHand = curation.rules.byHand[ids[index]] !== undefined;
  return (
    <tr
      class={kept ? undefined : "rejected"}
      aria-rowindex={position + 2}
      aria-current={index === curation.selected}
      onClick={() => curation.select(index)}
    >
      <td class={byHand ? "keep by-hand" : "keep"} title={byHand ? "Decided by hand" : undefined}>
        <input
          type="checkbox"
          aria-label="Keep"
          tabIndex={-1}
          checked={kept}
          disabled={!hasStarRow(row)}
          onChange={() => curation.decideByHand([index], !kept)}
        />
      </td>
      <td class="order">{formatCount(index + 1)}</td>
      <td class="name" title={row.path}>
        <bdi>{fileName(row)}</bdi>
      </td>
      <td class="status" title={[...row.reasons, ...row.warnings].map(({ code }) => findingName(code)).join(", ")}>
        <Verdict status={row.status} />
        {row.warnings.length > 0 && <span class="flag">!</span>}
      </td>
      {columns.map(({ metric, values }) => (
        <td key={metric.key} class="number">
          {formatNumber(values[index], metric.decimals)}
        </td>
      ))}
      <td class="number">{formatNumber(row.score ?? NaN, 2)}</td>
    </tr>
  );
}
