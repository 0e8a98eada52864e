/** Messages that mention options by their keys, so that each front end can name them as its users know them. */
import type { CtfResult, Finding } from "./ctf/result.js";
import { entryOf, flagOf, type OptionKey, type OptionValue, offFlagOf } from "./option-table.js";

export interface Mention {
  readonly key: OptionKey;
  /** A switch is on unless this is false */
  readonly value?: false | number | string;
}

/** Text, or text with options in it. A string is never searched, so a file's name cannot pass for an option. */
export type Wording = string | readonly (string | Mention)[];

export function option<Key extends OptionKey>(key: Key, value?: OptionValue<Key>): Wording {
  return [{ key, value }];
}

/** The tag of a template that holds options, or other wordings. */
export function words(texts: TemplateStringsArray, ...inserts: readonly (Wording | number)[]): Wording {
  const parts = inserts.map((insert) => (typeof insert === "object" ? insert : String(insert)));
  const joined = texts.flatMap((text, at) => [text, parts[at] ?? []].flat());
  return joined.every((part) => typeof part === "string") ? joined.join("") : joined;
}

/** What a front end calls an option. It gives nothing for one that it does not have. */
export type Naming = (mention: Mention) => string | undefined;

const withValue = (name: string, value: Mention["value"]): string =>
  value === undefined || value === false ? name : `${name} ${value}`;

/** As the command takes it: `--defocus-max`, `--no-fit-tilt`, `--method likelihood`. */
export const asFlag = ({ key, value }: Mention): string =>
  withValue(value === false ? offFlagOf(key) : flagOf(key), value);

/** As a program writes it: `defocusMax`, `fitTilt: false`, `method: "likelihood"`. */
export const asProperty: Naming = ({ key, value }) => {
  const entry = entryOf(key);
  if (entry.isCommandOnly) return entry.libraryField;
  const isSwitch = entry.help !== undefined && entry.value === undefined;
  return value === undefined && !isSwitch ? key : `${key}: ${JSON.stringify(value ?? true)}`;
};

/** As the drop page's form shows it. */
export const asLabel: Naming = ({ key, value }) => {
  const { label } = entryOf(key);
  return label && withValue(`"${label}"`, value);
};

const OF_COMMAND = " The flags named here are those of the thonfit command.";

/** An option that the front end lacks is named by its flag, and the text then says so. */
export function render(wording: Wording, naming: Naming): string {
  if (typeof wording === "string") return wording;
  const text = wording.map((part) => (typeof part === "string" ? part : (naming(part) ?? asFlag(part)))).join("");
  return wording.some((part) => typeof part !== "string" && naming(part) === undefined) ? text + OF_COMMAND : text;
}

/** A finding on its way to a front end. Until `renderFindings`, its message names flags. */
export interface WordedFinding extends Finding {
  /** Absent where the message mentions no option */
  readonly wording?: Wording;
}

export function findingOf(code: string, wording: Wording): WordedFinding {
  return typeof wording === "string" ? { code, message: wording } : { code, message: render(wording, asFlag), wording };
}

export const wordingOf = ({ message, wording }: WordedFinding): Wording => wording ?? message;
export const mentionsOption = ({ wording }: WordedFinding): boolean => wording !== undefined;

type Judged = Pick<CtfResult, "reasons" | "warnings"> & { readonly tilts?: readonly CtfResult[] };

/** Leaves each finding of a result, and of its tilts, as a code and a message in the front end's words. */
export function renderFindings<Result extends Judged>(result: Result, naming: Naming): Result {
  const plain = (finding: Finding): Finding => ({ code: finding.code, message: render(wordingOf(finding), naming) });
  const tilts = result.tilts?.map((tilt) => renderFindings(tilt, naming));
  return {
    ...result,
    reasons: result.reasons.map(plain),
    warnings: result.warnings.map(plain),
    ...(tilts && { tilts }),
  };
}
