/** Shows one result as text: its verdict, its findings and its numbers. */
import type { JSX } from "preact";
import { FIELDS, withUnit } from "../collection/selection/fields.js";
import { type CtfResult, type Finding, hasDefocus, type Status } from "../ctf/result.js";
import { formatNumber, formatWithError } from "./numbers.js";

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

/** These are shown beside another number, or describe the input and not the fit. */
const NOT_FIGURES = /Sigma$|^optics\.|^(defocusU|defocusV|section|width|height|blockSize)$/;

function figuresOf(result: CtfResult): [label: string, text: string][] {
  return FIELDS.flatMap((field): [string, string][] => {
    const { key, label, decimals, sigma } = field;
    const value = field.value(result);
    if (Number.isNaN(value) || NOT_FIGURES.test(key) || (key === "setAside" && value === 0)) return [];
    const text = withUnit(formatWithError(value, sigma && result[sigma], decimals), field);
    if (key !== "defocus" || !hasDefocus(result)) return [[label, text]];
    const both = withUnit(`${formatNumber(result.defocusU, 0)}, ${formatNumber(result.defocusV, 0)}`, field);
    return [
      [label, text],
      ["Defocus U, V", both],
    ];
  });
}
