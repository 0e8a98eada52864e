/** From what the user named to the files to fit. */

import { type Dirent, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, normalize, relative, resolve, sep } from "node:path";
import { OptionError } from "../../errors.js";
import { parseEpuName } from "../../input/epu-names.js";
import { isOutputName, isStarOutput } from "../folder/layout.js";
import type { JobKind } from "../job-kind.js";
import { jobKindOf } from "../job-kinds.js";
import type { Settings } from "../settings.js";
import { exclusionTest } from "./exclusion.js";
import { isUndecodable } from "./file-source.js";
import type { Input } from "./input.js";
import { inAcquisitionOrder } from "./order.js";
import { exposuresWithMovies, lesserEpuFiles, nonExposureKind, type PassedOver } from "./pass-over.js";
import { statusOf } from "./stamps.js";
import { isStarPath } from "./star-file.js";
import { bestVariants } from "./variants.js";

export interface Search {
  /** Files, folders, globs and STAR files */
  readonly inputs: readonly string[];
  readonly out: string;
  readonly settings: Settings;
  /** Globs of files to leave out */
  readonly exclude?: readonly string[];
  /** Whether a folder or a glob gives every file of an exposure, and not only its best */
  readonly allVariants?: boolean;
}

export interface Found {
  /** In the order they were named; within a folder or a glob, in order of acquisition */
  readonly inputs: readonly Input[];
  /** The folders and globs that gave nothing */
  readonly barren: readonly string[];
  /** The STAR files that were read */
  readonly lists: readonly string[];
  readonly excluded: readonly string[];
  /** The images in folders and globs that are not fitted */
  readonly passedOver: readonly PassedOver[];
  /** The `.mdoc` files under whose names a series may have been recorded before its stack existed */
  readonly superseded: readonly string[];
}

const isHidden = (path: string): boolean => basename(path).startsWith(".");
const looksLikeGlob = (text: string): boolean => /[*?[{]/.test(text);

function realFolder(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

/**
 * Gives all spellings of a file's path one form. Links to folders are resolved, but a link to a file is an input of
 * its own, since other programs know the micrograph by the link's name.
 */
export function identifier(): (path: string) => string {
  const folders = new Map<string, string>();
  return (path) => {
    const folder = folders.get(dirname(path)) ?? realFolder(dirname(path));
    folders.set(dirname(path), folder);
    return join(folder, basename(path));
  };
}

export async function findInputs(search: Search): Promise<Found> {
  const finder = new Finder(search);
  const isExcluded = await exclusionTest(search.exclude);
  const [barren, excluded]: string[][] = [[], []];
  const hauls: Haul[] = [];
  for (const named of search.inputs) {
    const all = await finder.expand(named);
    if (all.length === 0 && !finder.isOutput(named)) barren.push(named);
    const wanted: Input[] = [];
    for (const input of all) {
      if (isExcluded(input.path)) excluded.push(input.path);
      else wanted.push(input);
    }
    hauls.push({ inputs: wanted, isSearch: statusOf(named)?.isDirectory() ?? looksLikeGlob(named) });
  }
  const { taken, passedOver } = chooseAmong(hauls, search, finder.identify);
  const found = new Map<string, Input>();
  for (const input of taken) {
    const identity = finder.identify(input.path);
    if (!found.has(identity) || input.listings) found.set(identity, input);
  }
  const { gain, defects } = search.settings;
  const references = [gain, defects].flatMap((path) => (path ? finder.identify(path) : []));
  const accountedFor = new Set([...found.keys(), ...references]);
  for (const reference of references) found.delete(reference);
  const inputs = [...found.values()];
  const { kind } = finder;
  return {
    inputs: inputs.map((input) => kind.withMembers?.(input, search.settings) ?? input),
    barren,
    lists: finder.lists,
    excluded,
    passedOver: passedOver.filter(({ path }) => !accountedFor.has(finder.identify(path))),
    superseded: inputs.flatMap(({ path }) => kind.formerPaths?.(path) ?? []),
  };
}

/** The images that one of the user's inputs leads to. */
interface Haul {
  readonly inputs: readonly Input[];
  /** Whether that input is a folder or a glob */
  readonly isSearch: boolean;
}

/** Takes one image for each exposure. A file that the user named is always taken, and so is a STAR file's row. */
function chooseAmong(
  hauls: readonly Haul[],
  { allVariants }: Search,
  identify: (path: string) => string,
): { taken: Input[]; passedOver: PassedOver[] } {
  const searched = hauls.map(({ inputs, isSearch }) =>
    inputs.flatMap(({ path, listings }) => (isSearch && !listings ? path : [])),
  );
  const lesser = lesserEpuFiles([...new Set(searched.flat().map(identify))]);
  const passedOver: PassedOver[] = [];
  const taken = hauls.flatMap(({ inputs, isSearch }, at) => {
    const best = new Map(bestVariants(searched[at]).map((choice) => [choice.path, choice]));
    return inputs.flatMap((input): Input[] => {
      const { path, listings } = input;
      if (!isSearch || listings) return [input];
      const isLesser = !allVariants && (!best.has(path) || lesser.has(identify(path)));
      const kind = nonExposureKind(path) ?? (isLesser ? "variant" : undefined);
      if (kind) passedOver.push({ path, kind });
      if (kind || allVariants) return kind ? [] : [input];
      return [{ ...input, ...best.get(path), ...(parseEpuName(path)?.role === "sum" && { lacksMovie: true }) }];
    });
  });
  return { taken, passedOver };
}

/** Movies are often archived once they are fitted. The sums that stay behind must not give their exposures a second row. */
export function withoutSumsOf(fitted: () => Iterable<string>, found: Found): Found {
  if (!found.inputs.some(({ lacksMovie }) => lacksMovie)) return found;
  const done = exposuresWithMovies(fitted());
  const isLesser = ({ path, lacksMovie }: Input): boolean =>
    lacksMovie === true && done.has(parseEpuName(path)?.exposure ?? "");
  const sums = found.inputs.filter(isLesser).map(({ path }): PassedOver => ({ path, kind: "variant" }));
  return {
    ...found,
    inputs: found.inputs.filter((input) => !isLesser(input)),
    passedOver: [...found.passedOver, ...sums],
  };
}

class Finder {
  readonly identify: (path: string) => string = identifier();
  readonly lists: string[] = [];
  readonly kind: JobKind;
  private readonly search: Search;
  private readonly out: string;

  constructor(search: Search) {
    this.kind = jobKindOf(search.settings);
    this.search = search;
    this.out = realFolder(search.out);
  }

  async expand(named: string): Promise<Input[]> {
    const status = statusOf(named);
    if (!status && looksLikeGlob(named)) return this.match(named);
    if (status?.isDirectory()) return inAcquisitionOrder(this.walk(named, new Set()), ({ path }) => path);
    if (this.isOutput(named)) {
      if (!isStarOutput(basename(named)) || this.search.inputs.length > 1) return [];
      throw new OptionError(`${named} is what this run would write. Choose another --out folder.`);
    }
    if (isStarPath(named) && status) return this.list(named);
    // Whatever else was named gets a result, if only to say why it could not be read.
    return [{ path: this.usual(normalize(named)), ...(!status && !isUndecodable(named) && { isUnknown: true }) }];
  }

  /** Whether a run writes `path`. The output folder may well be the one that holds the micrographs. */
  isOutput(path: string): boolean {
    const inside = relative(this.out, this.identify(path));
    return isOutputName(inside.split(sep)[0]);
  }

  private usual(path: string): string {
    return this.kind.usualPath?.(path) ?? path;
  }

  private *walk(folder: string, visited: Set<string>): Generator<Input> {
    const real = realFolder(folder);
    if (visited.has(real) || this.isOutput(real)) return;
    visited.add(real);
    let entries: Dirent[];
    try {
      entries = readdirSync(folder, { withFileTypes: true });
    } catch {
      // It gets an error record, where skipping it would lose its micrographs without a word.
      return yield { path: folder };
    }
    // Links come last, so that a folder that can be reached both ways goes by its own name.
    for (const entry of entries.sort((a, b) => Number(a.isSymbolicLink()) - Number(b.isSymbolicLink()))) {
      const path = join(folder, entry.name);
      if (isHidden(path) || entry.name === "lost+found") continue;
      const isFolder = entry.isSymbolicLink() ? statusOf(path)?.isDirectory() : entry.isDirectory();
      if (isFolder) yield* this.walk(path, visited);
      else if (this.kind.isWanted(path)) yield { path: this.usual(path) };
    }
  }

  private async match(pattern: string): Promise<Input[]> {
    const { globSync } = await import("tinyglobby");
    const options = { absolute: isAbsolute(pattern), onlyFiles: false, expandDirectories: false };
    const inputs: Input[][] = [];
    for (const path of inAcquisitionOrder(globSync(pattern, options), (path) => path)) {
      const wanted =
        this.kind.isWanted(path) || (isStarPath(path) && isStarPath(pattern)) || statusOf(path)?.isDirectory();
      if (wanted && !this.isOutput(path) && statusOf(path)) inputs.push(await this.expand(path));
    }
    return inputs.flat();
  }

  private list(file: string): Input[] {
    this.lists.push(normalize(file));
    return this.kind.readList(file, this.search.settings);
  }
}
