/** Shows the selected micrograph: the decision on it, its pictures and its numbers. */
import type { JSX } from "preact";
import { imageName } from "../../collection/relion-tables.js";
import type { ReportRow } from "../../collection/report-data.js";
import type { Decision } from "../../collection/selection/rules.js";
import { Figures, Findings, Verdict } from "../fit-summary.js";
import { Panels } from "../panels.js";
import type { Curation } from "./curation.js";
import { fileName } from "./names.js";
import { Picture } from "./picture.js";

export function Detail({ curation }: { curation: Curation }): JSX.Element {
  const { collection, selected } = curation;
  if (selected === undefined) return <aside class="card detail nothing muted">No micrograph is selected.</aside>;
  const row = collection.rows[selected];
  return (
    <aside class="card detail" aria-label="Selected micrograph">
      <header aria-live="polite">
        <h2>{fileName(row)}</h2>
        <Choice curation={curation} index={selected} />
      </header>
      <div class="evidence">
        {row.status !== "error" && (
          <Picture row={row}>{(url, onError) => <Panels url={url} result={row} onError={onError} />}</Picture>
        )}
        <Findings result={row} />
        <Figures result={row} />
        <Source row={row} />
      </div>
    </aside>
  );
}

/** Completes a sentence that starts with "Kept" or "Rejected". */
function reasonFor({ rule, field }: Decision, decidedWith: string | undefined): string {
  const reasons = {
    "no-fit": "for having no fit",
    hand: decidedWith === undefined ? "by hand" : `by hand, with ${decidedWith.split("/").at(-1)}`,
    verdict: "for its verdict",
    threshold: `for its ${field?.label.replace(/^\w(?=\w\w)/, (letter) => letter.toLowerCase())}`,
    passed: "by verdict and thresholds",
  };
  return reasons[rule];
}

function Choice({ curation, index }: { curation: Curation; index: number }): JSX.Element {
  const decision = curation.decisions[index];
  const { kept, rule } = decision;
  const row = curation.collection.rows[index];
  const source = curation.sources[index];
  const option = (label: string, keep: boolean | undefined, title: string): JSX.Element => (
    <button
      type="button"
      title={title}
      aria-label={label}
      disabled={rule === "no-fit"}
      aria-pressed={keep === (rule === "hand" ? kept : undefined)}
      onClick={() => curation.decideByHand([index], keep)}
    >
      {label} <kbd>{label[0]}</kbd>
    </button>
  );
  return (
    <div class="choice">
      <span class="segments">
        {option("Keep", true, "Keep this micrograph, whatever the thresholds say")}
        {option("Reject", false, "Reject this micrograph")}
        {option("Auto", undefined, "Leave this micrograph to its verdict and the thresholds")}
      </span>
      <output class="muted">
        <b>{kept ? "Kept" : "Rejected"}</b> {reasonFor(decision, source === imageName(row) ? undefined : source)}
      </output>
      <Verdict status={row.status} />
    </div>
  );
}

export function Source({ row: { path, optics } }: { row: ReportRow }): JSX.Element {
  const short = (value: number): number => Number(value.toPrecision(6));
  return (
    <div class="source muted">
      {optics && (
        <p>
          {short(optics.pixelSize)} Å per pixel · {short(optics.voltage)} kV · Cs {short(optics.cs)} mm · amplitude
          contrast {short(optics.amplitudeContrast)}
        </p>
      )}
      <p>{path}</p>
    </div>
  );
}
