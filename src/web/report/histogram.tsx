/** A metric's distribution, on its side so that it shares the scatter's axis. A drag sets the range to keep. */
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { Brush, useDrag } from "./drag.js";
import { MARK_KINDS, type MarkKind, type Marks } from "./marks.js";

interface Props {
  readonly marks: Marks;
  readonly heights: Float64Array;
  readonly label: string;
  /** Heights from 0 to 1; a drag beyond an end leaves that end open. */
  onRange(bottom: number | undefined, top: number | undefined): void;
}

/** From the baseline outwards */
const STACK: readonly MarkKind[] = ["kept", ...MARK_KINDS.filter((kind) => kind !== "kept").reverse()];

export function Histogram({ marks, heights, label, onRange }: Props): JSX.Element {
  const bars = useMemo(() => <Bars marks={marks} heights={heights} label={label} />, [marks, heights, label]);
  const [drag, handlers] = useDrag(({ from, to }) => {
    const [bottom, top] = [Math.min(from.y, to.y), Math.max(from.y, to.y)];
    onRange(bottom > 0 ? bottom : undefined, top < 1 ? top : undefined);
  });
  return (
    <div class="histogram" title="Drag over the range to keep" {...handlers}>
      {bars}
      {drag && <Brush drag={drag} along="y" />}
    </div>
  );
}

function Bars({ marks, heights, label }: Omit<Props, "onRange">): JSX.Element {
  const bins = Math.min(Math.max(Math.round(Math.sqrt(marks.stretch[1] - marks.stretch[0])), 10), 24);
  const totals = new Array<number>(bins).fill(0);
  const layers = STACK.map((kind) => {
    const starts = [...totals];
    for (const index of marks.rows[kind])
      if (!Number.isNaN(heights[index])) totals[Math.floor(heights[index] * bins)]++;
    const outline = starts.map((start, bin) => `M${start} ${bins - bin}H${totals[bin]}v-1H${start}z`).join("");
    return <path key={kind} d={outline} fill={marks.colours[kind]} shape-rendering="crispEdges" />;
  });
  return (
    <svg viewBox={`0 0 ${Math.max(...totals, 1)} ${bins}`} preserveAspectRatio="none" role="img">
      <title>{`${label} as a histogram`}</title>
      {layers}
    </svg>
  );
}
