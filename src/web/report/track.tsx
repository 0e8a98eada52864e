/** One metric's row among the plots: its thresholds, its course and its histogram. */
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { NumberField } from "../number-field.js";
import { roundTicks } from "../ticks.js";
import type { Column } from "./collection.js";
import type { Curation } from "./curation.js";
import { Histogram } from "./histogram.js";
import type { Marks } from "./marks.js";
import type { Limits } from "./rules.js";
import { acrossOf, heightOf, percent, type Scale, scaleOf, valueAt } from "./scale.js";
import { Scatter } from "./scatter.js";

interface Props {
  readonly curation: Curation;
  readonly column: Column;
  readonly marks: Marks;
}

export function Track({ curation, column, marks }: Props): JSX.Element {
  const { metric, values } = column;
  const { collection, rules, selected } = curation;
  const scale = useMemo(() => scaleOf(column, collection.rows), [column, collection]);
  const heights = useMemo(() => values.map((value) => heightOf(scale, value)), [values, scale]);
  const limits = rules.limits[metric.key] ?? {};
  const setLimits = (change: Limits): void =>
    curation.changeRules({ limits: { ...rules.limits, [metric.key]: { ...limits, ...change } } });
  const limitAt = (height: number | undefined): number | undefined =>
    height === undefined ? undefined : Number(valueAt(scale, height).toFixed(metric.decimals));
  const field = (end: keyof Limits): JSX.Element => (
    <NumberField
      label={`${metric.label} ${end}`}
      placeholder={end}
      value={limits[end]}
      onChange={(value) => setLimits({ [end]: value })}
    />
  );
  return (
    <div class="track">
      <div class="limits">
        <h3>
          {metric.label} <span class="unit">{metric.unit.trim()}</span>
        </h3>
        {field("min")}
        {field("max")}
      </div>
      <Scatter curation={curation} marks={marks} heights={heights} label={metric.label}>
        <Grid scale={scale} limits={limits} />
        {selected !== undefined && (
          <ErrorBar
            scale={scale}
            across={acrossOf(marks.stretch, selected)}
            value={values[selected]}
            sigma={metric.sigma?.(collection.rows[selected])}
          />
        )}
      </Scatter>
      <Histogram
        marks={marks}
        heights={heights}
        label={metric.label}
        onRange={(bottom, top) => setLimits({ min: limitAt(bottom), max: limitAt(top) })}
      />
    </div>
  );
}

function Grid({ scale, limits: { min, max } }: { scale: Scale; limits: Limits }): JSX.Element {
  // No metric is negative, though the scale's margin may be.
  const ticks = roundTicks(Math.max(valueAt(scale, 0.05), 0), valueAt(scale, 0.95), 3);
  return (
    <>
      {min !== undefined && min > scale.low && <span class="below" style={{ height: percent(heightOf(scale, min)) }} />}
      {max !== undefined && max < scale.high && (
        <span class="above" style={{ height: percent(1 - heightOf(scale, max)) }} />
      )}
      {ticks.map((tick) => (
        <span key={tick} class="tick" data-label={tick} style={{ bottom: percent(heightOf(scale, tick)) }} />
      ))}
    </>
  );
}

function ErrorBar(props: { scale: Scale; across: number; value: number; sigma?: number }): JSX.Element | null {
  const { scale, across, value, sigma } = props;
  if (!sigma || Number.isNaN(value)) return null;
  const [bottom, top] = [heightOf(scale, value - sigma), 1 - heightOf(scale, value + sigma)].map(percent);
  return <span class="error-bar" style={{ left: percent(across), bottom, top }} />;
}
