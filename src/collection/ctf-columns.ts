/** The columns of micrographs_ctf.star that hold a fit. They are described in docs/relion.md. */
import type { Defocus } from "../ctf/model.js";
import type { FileResult, Motion } from "../ctf/result.js";
import { formatNumber, type StarRecord } from "../formats/star/table.js";
import { relionQuality } from "./relion-quality.js";

export type Fit = FileResult & Defocus;

export interface Column {
  readonly label: string;
  readonly value: (fit: Fit) => number | string | undefined;
  /** What stands where a fit has no value. Without it, the column is left out unless every fit has one. */
  readonly absent?: string;
}

/** RELION carries labels that it does not know as text, and other programs read `nan` as a missing number. */
const MISSING = "nan";
const OWN_FIELDS = [
  "defocusSigma",
  "astigmatismSigma",
  "angleSigma",
  "phaseShiftSigma",
  "tilt",
  "tiltAxis",
  "tiltSigma",
  "tiltAxisSigma",
  "thickness",
  "thicknessSigma",
  "thicknessLimit",
] as const;

const ownLabel = (field: string): string => `thonfit${field[0].toUpperCase()}${field.slice(1)}`;

const ALWAYS: readonly Column[] = [
  { label: "rlnDefocusU", value: (fit) => fit.defocusU },
  { label: "rlnDefocusV", value: (fit) => fit.defocusV },
  { label: "rlnCtfAstigmatism", value: (fit) => fit.defocusU - fit.defocusV },
  { label: "rlnDefocusAngle", value: (fit) => fit.defocusAngle },
  { label: "rlnCtfFigureOfMerit", value: (fit) => relionQuality(fit).score },
  { label: "rlnCtfMaxResolution", value: (fit) => relionQuality(fit).resolution },
];

const IMAGE_LABEL = "rlnCtfImage";

/** In the order of RELION's own CTF job, where they follow the image. */
const IN_RELION_3: readonly Column[] = [
  ...ALWAYS,
  { label: "rlnPhaseShift", value: (fit) => fit.phaseShift, absent: formatNumber(0) },
];

const BEYOND_RELION_3: readonly Column[] = [
  // RELION 5 would read a gap as 0, and so take that micrograph for the least icy of all.
  { label: "rlnCtfIceRingDensity", value: (fit) => fit.iceRingDensity },
  { label: "thonfitStatus", value: (fit) => fit.status },
  ...OWN_FIELDS.map((field) => ({
    label: ownLabel(field),
    value: (fit: Fit) => fit[field],
    absent: MISSING,
  })),
];

const MOTION_LABELS = {
  motionTotal: "rlnAccumMotionTotal",
  motionEarly: "rlnAccumMotionEarly",
  motionLate: "rlnAccumMotionLate",
} as const;

/** The motion that a row of an input states. */
export function listedMotion(row: StarRecord): Partial<Motion> {
  const stated = Object.entries(MOTION_LABELS).map(([field, label]) => [field, Number(row.get(label) || Number.NaN)]);
  return Object.fromEntries(stated.filter(([, value]) => Number.isFinite(value)));
}

/** A movie that showed nothing to follow was not shifted, for which RELION too would write 0. */
const OF_MOVIES: readonly Column[] = Object.entries(MOTION_LABELS).map(([field, label]) => ({
  label,
  value: (fit: Fit) => fit[field as keyof typeof MOTION_LABELS],
  absent: formatNumber(0),
}));

/**
 * RELION reads a gap in its own columns as 0, and so would take a micrograph of unknown motion for the steadiest of all.
 * Such a column gives way to one of thonfit's. `listedOf` gives the motion that a fit's row in an input states.
 */
export function incompleteMotion(fits: readonly Fit[], listedOf: (fit: Fit) => Partial<Motion>): Map<string, Column> {
  const motions = new Map(fits.map((fit) => [fit, fit.motionTotal === undefined ? listedOf(fit) : fit]));
  const replacements = Object.entries(MOTION_LABELS).flatMap(([field, label]): [string, Column][] => {
    const value = (fit: Fit): number | undefined => motions.get(fit)?.[field as keyof Motion];
    const hasGap = fits.some((fit) => fit.input !== "movie" && value(fit) === undefined);
    return hasGap ? [[label, { label: ownLabel(field), value, absent: MISSING }]] : [];
  });
  return new Map(replacements);
}

const STALE_LABELS = new Set(
  [IMAGE_LABEL, "rlnCtfValidationScore", ...[...IN_RELION_3, ...BEYOND_RELION_3].map(({ label }) => label)].map(
    (label) => label.toLowerCase(),
  ),
);

/** Whether an earlier CTF job measured this, so that it would pass for part of the new fit if it were kept. */
export const isStale = (label: string): boolean => STALE_LABELS.has(label.toLowerCase());

/** `ctfImageOf` gives the path by which RELION opens a fit's spectrum. */
export function columnsFor(
  fits: readonly Fit[],
  isPlain: boolean,
  ctfImageOf?: (fit: Fit) => string | undefined,
): Column[] {
  const image: Column = { label: IMAGE_LABEL, value: (fit) => ctfImageOf?.(fit)?.concat(":mrc") };
  const isFilled = ({ value, absent }: Column): boolean => {
    const count = fits.filter((fit) => value(fit) !== undefined).length;
    return count > 0 && (absent !== undefined || count === fits.length);
  };
  return [image, ...IN_RELION_3, ...(isPlain ? [] : [...OF_MOVIES, ...BEYOND_RELION_3])].filter(
    (column) => ALWAYS.includes(column) || isFilled(column),
  );
}
