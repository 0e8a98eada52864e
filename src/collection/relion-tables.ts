/** What RELION's tables mean, from before version 3.0 to 5. */
import type { Optics } from "../ctf/model.js";
import { InputError } from "../errors.js";
import { numberIn, recordOf, type StarRecord, type StarTable } from "../formats/star/table.js";

/** A list of micrographs or movies. It is plain data, so that it can travel as JSON. */
export interface MicrographTables {
  /** Absent before RELION 3.1, when every row held its own optics */
  readonly optics?: StarTable;
  readonly micrographs: StarTable;
}

/** The labels that name a row's images, from the best to fit to the last resort. */
export const IMAGE_LABELS = [
  "rlnMicrographNameNoDW",
  "rlnMicrographName",
  "rlnCtfPowerSpectrum",
  "rlnMicrographMovieName",
] as const;

export const MICROSCOPE_LABELS = {
  voltage: "rlnVoltage",
  cs: "rlnSphericalAberration",
  amplitudeContrast: "rlnAmplitudeContrast",
} as const;

export const DEFOCUS_LABELS = ["rlnDefocusU", "rlnDefocusV", "rlnDefocusAngle"] as const;

export const ANGSTROMS_PER_MICRON = 1e4;

export const isOpticsTable = ({ name }: { readonly name: string }): boolean => name.toLowerCase() === "optics";

/** Only a particle has a place, or an image cut out for it. The last two labels are those of tomography. */
const PARTICLE_LABELS = ["rlnCoordinateX", "rlnImageName", "rlnCenteredCoordinateXAngst", "rlnTomoParticleName"];

export const listsParticles = ({ labels }: Pick<StarTable, "labels">): boolean =>
  PARTICLE_LABELS.some((label) => labels.includes(label));

export function findMicrographTables(tables: readonly StarTable[]): MicrographTables {
  const [micrographs, another] = tables.filter(({ labels }) => IMAGE_LABELS.some((label) => labels.includes(label)));
  if (!micrographs) {
    throw new InputError(
      "unsupported",
      "No table has rlnMicrographName, rlnMicrographMovieName or rlnCtfPowerSpectrum",
      "Give a list of micrographs or movies, such as corrected_micrographs.star",
    );
  }
  if (another) {
    throw new InputError(
      "unsupported",
      "There are two tables of images, as if two lists were pasted together",
      "Put each list in its own file",
    );
  }
  return { optics: tables.find(isOpticsTable), micrographs };
}

/** Finds the row of the optics table that a row belongs to. Without a table there is nothing to find. */
export function opticsLookup(optics: StarTable | undefined): (group: string | undefined) => StarRecord | undefined {
  if (!optics) return () => undefined;
  const records = optics.rows.map((row) => recordOf(optics.labels, row));
  const byNumber = new Map(records.map((record) => [numberIn(record, "rlnOpticsGroup"), record]));
  if (byNumber.size < records.length) {
    throw new InputError("corrupt", "Two rows of data_optics share an rlnOpticsGroup", "Give each its own number");
  }
  // RELION keeps a group's number in 32 bits.
  const odd = [...byNumber.keys()].find((number = 1) => number !== (number | 0));
  if (odd !== undefined) {
    throw new InputError("corrupt", `data_optics has a group numbered ${odd}`, "Number the groups 1, 2, 3 and so on");
  }
  return (group) => {
    const record = group === undefined && records.length === 1 ? records[0] : byNumber.get(Number(group));
    if (record) return record;
    const cause = group === undefined ? "The rows have no rlnOpticsGroup" : `data_optics has no group ${group}`;
    throw new InputError("corrupt", cause, "Give every row the number of a group in data_optics");
  };
}

/** Å, as written before RELION 3.1. */
export function legacyPixelSize(record: Pick<StarRecord, "get">): number | undefined {
  const detector = numberIn(record, "rlnDetectorPixelSize");
  const magnification = numberIn(record, "rlnMagnification");
  return detector && magnification ? (ANGSTROMS_PER_MICRON * detector) / magnification : undefined;
}

/** The optics of the image under `label`, given its row and its optics group, which prevails. */
export function opticsIn(
  row: StarRecord,
  group: StarRecord | undefined,
  label: (typeof IMAGE_LABELS)[number],
): Partial<Optics> {
  const record = { get: (key: string): string | undefined => group?.get(key) ?? row.get(key) };
  const original = (): number | undefined => numberIn(record, "rlnMicrographOriginalPixelSize");
  const corrected = (): number | undefined => numberIn(record, "rlnMicrographPixelSize");
  const values: Partial<Record<keyof Optics, number>> = {};
  // RELION resamples a spectrum, so only its own header knows its scale.
  if (label !== "rlnCtfPowerSpectrum") {
    // Motion correction may have binned, so a movie and its micrograph do not lend each other their pixel size,
    // unless micrographs were imported as they are.
    const imported = (): number | undefined => (row.has("rlnMicrographMetadata") ? undefined : original());
    const pixelSize = label === "rlnMicrographMovieName" ? original() : (corrected() ?? imported());
    values.pixelSize = pixelSize ?? legacyPixelSize(record);
  }
  for (const [name, opticsLabel] of Object.entries(MICROSCOPE_LABELS)) {
    values[name as keyof Optics] = numberIn(record, opticsLabel);
  }
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

/** RELION writes a stack's third image as `3@x.mrcs`, and forces a format with `x.ctf:mrc`. */
export function parseImageName(name: string): { readonly path: string; readonly section?: number } {
  const numbered = /^(\d+)@(.+)$/.exec(name);
  const path = (numbered?.[2] ?? name).replace(/:(?:mrcs?|tiff?)$/i, "");
  return numbered ? { path, section: Number(numbered[1]) } : { path };
}

export function imageName({ path, section }: { readonly path: string; readonly section?: number }): string {
  return section === undefined ? path : `${section}@${path}`;
}

/** The labels whose values are paths from the project's folder. */
const PATH_LABELS = [...IMAGE_LABELS, "rlnMicrographMetadata", "rlnMicrographNameEven", "rlnMicrographNameOdd"];

/** Passes each path in a row through `respell`. A section's number and a forced format stay. */
export function respellPaths(record: StarRecord, respell: (path: string) => string): StarRecord {
  for (const label of PATH_LABELS) {
    const name = record.get(label);
    if (!name) continue;
    const { path } = parseImageName(name);
    const start = name.lastIndexOf(path);
    record.set(label, name.slice(0, start) + respell(path) + name.slice(start + path.length));
  }
  return record;
}
