/** Rows over the order of acquisition. A click selects the nearest, and a drag zooms in. */
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Curation } from "./curation.js";
import { Brush, type Drag, type Place, useDrag } from "./drag.js";
import { type Marks, paintMarks } from "./marks.js";
import { acrossOf, percent, rowAt } from "./scale.js";
import { type Size, useSize } from "./size.js";

interface Props {
  readonly curation: Curation;
  readonly marks: Marks;
  /** For each row, from 0 to 1; NaN for a row that has no mark */
  readonly heights: Float64Array;
  readonly label: string;
  readonly children?: ComponentChildren;
}

export function Scatter({ curation, marks, heights, label, children }: Props): JSX.Element {
  const { filter, selected, matching } = curation;
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(canvas);
  useLayoutEffect(() => {
    if (canvas.current) paintMarks(canvas.current, size, marks, heights);
  }, [size, marks, heights]);

  const zoom = ({ from, to }: Drag): void => {
    const [first, last] = [from, to].map(({ x }) => rowAt(marks.stretch, x)).sort((a, b) => a - b);
    curation.setFilter({ ...filter, stretch: [first, last] });
  };
  const [drag, handlers] = useDrag(zoom, (place) => {
    const nearest = nearestRow(place, size, { marks, heights, matching });
    if (nearest !== undefined) curation.select(nearest);
  });
  return (
    <div class="scatter" {...handlers}>
      {children}
      <canvas ref={canvas} role="img" aria-label={`${label} over the order of acquisition`} />
      {selected !== undefined && (
        <span class="cursor" style={{ left: percent(acrossOf(marks.stretch, selected)) }}>
          {!Number.isNaN(heights[selected]) && <span class="ring" style={{ bottom: percent(heights[selected]) }} />}
        </span>
      )}
      {drag && <Brush drag={drag} along="x" />}
    </div>
  );
}

function nearestRow(
  place: Place,
  { width, height }: Size,
  { marks, heights, matching }: Pick<Props, "marks" | "heights"> & Pick<Curation, "matching">,
): number | undefined {
  let nearest: number | undefined;
  let least = Infinity;
  for (let index = marks.stretch[0]; index <= marks.stretch[1]; index++) {
    const distance = Math.hypot(
      (acrossOf(marks.stretch, index) - place.x) * width,
      (heights[index] - place.y) * height,
    );
    if (matching[index] && distance < least) [nearest, least] = [index, distance];
  }
  return nearest;
}
