/** One result in words and figures. */
import type { JSX } from "preact";
import { type CtfResult, type Finding, hasDefocus, type Status } from "../ctf/result.js";
import { formatNumber, formatWithError, METRICS } from "./metrics.js";

export function Verdict({ status }: { status: Status }): JSX.Element {
  return <span class={`verdict ${status}`}>{status}</span>;
}

export function findingName(code: string): string {
  return code.replaceAll("-", " ");
}

export function Findings({ result }: { result: CtfResult }): JSX.Element | null {
  const item = ({ code, message }: Finding, kind: string): JSX.Element => (
    <li key={code + message} class={kind}>
      <b>{findingName(code)}</b> {message}
    </li>
  );
  const items = [
    ...result.reasons.map((reason) => item(reason, result.status)),
    ...result.warnings.map((warning) => item(warning, "warning")),
  ];
  return items.length > 0 ? <ul class="findings">{items}</ul> : null;
}

export function Figures({ result }: { result: CtfResult }): JSX.Element {
  return (
    <dl class="figures">
      {figuresOf(result).map(([label, text]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{text}</dd>
        </div>
      ))}
    </dl>
  );
}

function figuresOf(result: CtfResult): [label: string, text: string][] {
  const figures: [string, string][] = [];
  const add = (label: string, text: string): void => void figures.push([label, text]);
  for (const { key, label, unit, decimals, value, sigma } of METRICS) {
    if (Number.isNaN(value(result))) continue;
    add(label, formatWithError(value(result), sigma?.(result), decimals) + unit);
    if (key === "astigmatism" && hasDefocus(result)) {
      add("Angle", `${formatWithError(result.defocusAngle, result.angleSigma, 1)}°`);
      add("Defocus U, V", `${formatNumber(result.defocusU, 0)}, ${formatNumber(result.defocusV, 0)} Å`);
    }
    if (key === "tilt" && result.tiltAxis !== undefined)
      add("Tilt axis", `${formatWithError(result.tiltAxis, result.tiltAxisSigma, 1)}°`);
  }
  if (result.score !== undefined) add("Score", formatNumber(result.score, 3));
  if (result.setAside) add("Set aside", `${formatNumber(100 * result.setAside, 0)}% of the image`);
  return figures;
}
