/**
 * Weighs what the user, a STAR file, the header and the sidecars say of the optics. The user's word always wins. Where
 * the others disagree, each value stays a possible reading, and none is guessed.
 */
import { DEFAULT_AMPLITUDE_CONTRAST, type Optics } from "../ctf/model.js";
import type { Finding } from "../ctf/result.js";
import { InputError } from "../errors.js";
import { option, type Wording, words } from "../option-wording.js";
import { checkOptics } from "../options.js";

/** One source's word on one quantity. */
export interface Claim {
  /** `listed` is by a STAR file, and `recorded` by the header or a sidecar */
  readonly standing: "given" | "listed" | "recorded";
  readonly source: string;
  readonly value: number;
  /** The other values that the source allows, as a sidecar does for an image that may have been binned or cropped */
  readonly alternatives?: readonly number[];
}

/** For each quantity, in the order of their standing. */
export type Claims = Readonly<Record<keyof Optics, readonly Claim[]>>;

/** One way to take the optics. */
export interface Reading {
  readonly optics: Optics;
  /** Each value with where it came from, and what contradicts it */
  readonly description: string;
  /** One for each quantity that some source contradicts */
  readonly warnings: readonly Finding[];
}

const WORDS: Record<keyof Optics, Readonly<Record<"noun" | "unit" | "code", string>>> = {
  pixelSize: { noun: "pixel size", unit: " Å", code: "pixel-size-mismatch" },
  voltage: { noun: "voltage", unit: " kV", code: "voltage-mismatch" },
  cs: { noun: "Cs", unit: " mm", code: "cs-mismatch" },
  amplitudeContrast: { noun: "amplitude contrast", unit: "", code: "amplitude-contrast-mismatch" },
};
export const OPTICS_NAMES = Object.keys(WORDS) as (keyof Optics)[];

/** Programs round a pixel size to two decimals, which changes one of 0.5 Å by up to 1%. */
const ROUNDING = 1.01;
/** In Å. The same rounding changes a super-resolution pixel by more than that share, and by less than this. */
const LAST_DECIMAL = 0.0051;
/** Calibration moves a pixel size by a few per cent, and binning or another grid by a quarter or more. */
const CALIBRATION = 1.2;
const DEFAULTS: Partial<Record<keyof Optics, Claim>> = {
  amplitudeContrast: { standing: "recorded", source: "default", value: DEFAULT_AMPLITUDE_CONTRAST },
};

const isWithin = (factor: number, a: number, b: number): boolean => Math.max(a, b) <= factor * Math.min(a, b);
export const isWithinCalibration = (a: number, b: number): boolean => isWithin(CALIBRATION, a, b);

function allows({ value, alternatives = [] }: Claim, other: number, factor: number = ROUNDING): boolean {
  return [value, ...alternatives].some((own) => isWithin(factor, own, other) || Math.abs(own - other) < LAST_DECIMAL);
}

/** The claims that only the rings or the user can choose between. Usually there is one. */
export function contenders(claims: readonly Claim[]): Claim[] {
  const [first, ...others] = claims;
  if (!first) return [];
  if (first.standing === "given") return [first];
  // A STAR file's value is the user's calibration of what the microscope recorded.
  if (first.standing === "listed" && others.some((other) => allows(other, first.value, CALIBRATION))) return [first];
  const definite = claims.filter(({ alternatives = [] }) => alternatives.length === 0);
  const agreed = definite.find(({ value }) => claims.every((other) => allows(other, value)));
  if (agreed) return [agreed];
  const all = claims.flatMap(({ alternatives = [], ...claim }) =>
    [claim.value, ...alternatives].map((value) => ({ ...claim, value })),
  );
  return all.filter(({ value }, index) => !all.slice(0, index).some((earlier) => allows(earlier, value)));
}

function inWords(items: readonly Wording[], conjunction: string): Wording {
  return items.reduce((list, item, at) => words`${list}${at < items.length - 1 ? "," : ` ${conjunction}`} ${item}`);
}

function askFor(names: readonly (keyof Optics)[]): Wording {
  const options = names.map((name) => option(name));
  return words`Give ${inWords(options, "and")}`;
}

const amountOf = (name: keyof Optics, { value }: Claim): string => `${Number(value.toPrecision(6))}${WORDS[name].unit}`;
const withSource = (name: keyof Optics, claim: Claim): string => `${amountOf(name, claim)} (${claim.source})`;

/** As in "the header gives 1.5 Å". It is empty if nothing contradicts the value. */
function objections(name: keyof Optics, { value }: Claim, claims: Claims): string {
  const against = claims[name].filter((claim) => !allows(claim, value));
  return [...new Set(against.map((claim) => `${claim.source} gives ${amountOf(name, claim)}`))].join(" and ");
}

/** The warning for a value that is used although another source contradicts it, or might have meant another. */
function warningFor(name: keyof Optics, chosen: Claim, claims: Claims): Finding[] {
  const against = objections(name, chosen, claims);
  const isByRings = contenders(claims[name]).length > 1;
  if (!against && !isByRings) return [];
  const used = `The ${WORDS[name].noun} is taken as ${withSource(name, chosen)}${against && `, but ${against}`}.`;
  const stake = name === "pixelSize" ? " The fitted defocus scales with its square." : "";
  const message = used + (isByRings ? " The rings fit no other value that the files allow." : stake);
  return [{ code: WORDS[name].code, message }];
}

function checked(name: keyof Optics, claim: Claim): Claim {
  try {
    checkOptics({ [name]: claim.value });
    return claim;
  } catch (error) {
    if (claim.standing === "given") throw error;
    const cause = `The ${WORDS[name].noun} ${withSource(name, claim)} cannot be right`;
    throw new InputError("missing-optics", cause, askFor([name]));
  }
}

function toReading(chosen: readonly Claim[], claims: Claims): Reading {
  const phrases = OPTICS_NAMES.map((name, at) => {
    const against = objections(name, chosen[at], claims);
    return `${WORDS[name].noun} ${amountOf(name, chosen[at])} (${chosen[at].source}${against && `, though ${against}`})`;
  });
  const [pixelSize, voltage, cs, amplitudeContrast] = chosen.map(({ value }) => value);
  return {
    optics: { pixelSize, voltage, cs, amplitudeContrast },
    description: phrases.join(", "),
    warnings: OPTICS_NAMES.flatMap((name, at) => warningFor(name, chosen[at], claims)),
  };
}

/** Every way to take the optics that the claims leave open. It throws if nothing states one of the quantities. */
export function readingsOf(claims: Claims): Reading[] {
  const choices = OPTICS_NAMES.map((name) =>
    (claims[name].length > 0 ? contenders(claims[name]) : [DEFAULTS[name] ?? []].flat()).map((claim) =>
      checked(name, claim),
    ),
  );
  const missing = OPTICS_NAMES.filter((_, at) => choices[at].length === 0);
  if (missing.length > 0) {
    const nouns = missing.map((name) => WORDS[name].noun);
    const cause = words`Nothing states its ${inWords(nouns, "or")}, and a guess would give a plausible but wrong defocus`;
    throw new InputError("missing-optics", cause, askFor(missing));
  }
  return choices
    .reduce<Claim[][]>((starts, next) => starts.flatMap((start) => next.map((claim) => [...start, claim])), [[]])
    .map((chosen) => toReading(chosen, claims));
}

/** The refusal of optics that could be taken in several ways, if they can. */
export function disputeIn(claims: Claims): InputError | undefined {
  const disputed = OPTICS_NAMES.filter((name) => contenders(claims[name]).length > 1);
  if (disputed.length === 0) return undefined;
  const clauses = disputed.map((name) => {
    const values = contenders(claims[name]).map((claim) => withSource(name, claim));
    return words`${WORDS[name].noun} may be ${inWords(values, "or")}`;
  });
  const doubts = clauses.reduce((earlier, clause) => words`${earlier}, and the ${clause}`);
  const cause = words`The ${doubts}, and the wrong value would give a plausible but wrong defocus`;
  return new InputError("conflicting-optics", cause, askFor(disputed));
}

/** The optics of an input whose rings cannot be asked. */
export function onlyReading(claims: Claims): Reading {
  const [reading] = readingsOf(claims);
  const dispute = disputeIn(claims);
  if (dispute) throw dispute;
  return reading;
}
