/** Rewords the messages that name flags, for the library and the drop page, whose users have none. */
import type { CtfResult, Finding } from "./ctf/result.js";
import { ALL_OPTIONS, flagOf, type KeyedOption, offFlagOf } from "./option-table.js";

/**
 * What a front end calls an option, with the value that the message gives it, if any: a switch's state, a number or
 * a choice. It gives nothing for an option that it does not have.
 */
export type Naming = (option: KeyedOption, value?: boolean | number | string) => string | undefined;

const BY_FLAG = new Map(
  ALL_OPTIONS.flatMap((option) => [flagOf(option.key), offFlagOf(option.key)].map((flag) => [flag, option] as const)),
);
/** A flag, and the word or number after it. One in quotes, or inside a name, is the user's own text. */
const MENTION = /(?<![^\s(])(--[a-z]+(?:-[a-z]+)*)(?: (\d+(?:\.\d+)?|[a-z]+(?:-[a-z]+)*))?/g;
const OF_COMMAND = " The flags named here are those of the thonfit command.";

function valueIn(flag: string, next: string, { key, value, help, choices = [] }: KeyedOption): Parameters<Naming>[1] {
  if (value === undefined) return help ? flag === flagOf(key) : undefined;
  if (/^\d/.test(next)) return Number(next);
  return choices.includes(next) || (key === "blockSize" && next === "best") ? next : undefined;
}

export function reword(message: string, naming: Naming): string {
  let keepsFlag = false;
  const text = message.replace(MENTION, (mention, flag: string, next = "") => {
    const option = BY_FLAG.get(flag);
    if (!option) return mention;
    const value = valueIn(flag, next, option);
    const name = naming(option, value);
    keepsFlag ||= name === undefined;
    if (name === undefined) return mention;
    return value === undefined || typeof value === "boolean" ? name + mention.slice(flag.length) : name;
  });
  return keepsFlag && !text.endsWith(OF_COMMAND) ? text + OF_COMMAND : text;
}

export function rewordFindings<Result extends Pick<CtfResult, "reasons" | "warnings">>(
  result: Result,
  naming: Naming,
): Result {
  const reworded = (finding: Finding): Finding => ({ ...finding, message: reword(finding.message, naming) });
  return { ...result, reasons: result.reasons.map(reworded), warnings: result.warnings.map(reworded) };
}

/** As a program writes it: `defocusMax`, `fitTilt: false`, `method: "likelihood"`. */
export const asProperty: Naming = ({ key, isCommandOnly, libraryField }, value) => {
  if (isCommandOnly) return libraryField;
  return value === undefined ? key : `${key}: ${JSON.stringify(value)}`;
};

/** As the drop page's form shows it. */
export const asLabel: Naming = ({ label }, value) =>
  label && (value === undefined || typeof value === "boolean" ? `"${label}"` : `"${label}" ${value}`);
