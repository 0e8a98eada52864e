/** Tells which names in two lists mean the same exposure, although jobs, folders and endings differ. */
import { parseImageName } from "./relion-tables.js";

const JOB_FOLDER = /^(?:.*\/)?[^/]+\/job\d+\//;
const EXTENSION = /\.[a-z]\w{1,4}(?:\.gz)?$/i;
/** What motion correction appends to a movie's name. */
const PRODUCT = /_(?:PS|noDW|DW)$/;

interface Name {
  readonly index: number;
  /** The name itself, tidied */
  readonly whole: string;
  readonly stem: string;
  /** From the innermost outwards */
  readonly folders: readonly string[];
}

function analyseName(name: string, index: number): Name {
  const { path, section } = parseImageName(name.normalize().replaceAll("\\", "/").replace(/^\.\//, ""));
  const [file, ...folders] = path.replace(JOB_FOLDER, "").split("/").reverse();
  // RELION's motion correction turns the dots in a name into underscores.
  const stem = file.replace(EXTENSION, "").replace(PRODUCT, "").replaceAll(".", "_");
  return { index, whole: `${section}@${path}`, stem: `${section}@${stem}`, folders };
}

function groupBy(names: readonly Name[], keyOf: (name: Name) => string): Map<string, Name[]> {
  const groups = new Map<string, Name[]>();
  for (const name of names) {
    const key = keyOf(name);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(name);
  }
  return groups;
}

const keyAtDepth = (name: Name, depth: number): string => [name.stem, ...name.folders.slice(0, depth)].join("/");

/**
 * For each `wanted` name, the index of its match in `offered`, if it has one. Equal names match first, then those
 * that share the most folders. A name that could mean either of two, as with equal file names from two grids,
 * matches neither.
 */
export function matchNames(wanted: readonly string[], offered: readonly string[]): (number | undefined)[] {
  const byName = new Map(offered.map((name, index) => [name, index]));
  const matches = wanted.map((name) => byName.get(name));
  if (!matches.includes(undefined)) return matches;
  const seekers = wanted.map(analyseName);
  const candidates = offered.map(analyseName);
  const deepest = seekers.reduce((most, { folders }) => Math.max(most, folders.length), 0);
  const matchBy = (keyOf: (name: Name) => string): void => {
    const byKey = groupBy(candidates, keyOf);
    for (const [key, rivals] of groupBy(seekers, keyOf)) {
      const found = byKey.get(key);
      const areOneExposure = rivals.every((name) => keyAtDepth(name, deepest) === keyAtDepth(rivals[0], deepest));
      if (found?.length === 1 && areOneExposure) for (const { index } of rivals) matches[index] ??= found[0].index;
    }
  };
  matchBy(({ whole }) => whole);
  for (let depth = deepest; depth >= 0 && matches.includes(undefined); depth--) {
    matchBy((name) => keyAtDepth(name, depth));
  }
  return matches;
}
