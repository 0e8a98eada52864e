/** Finds the results that a user's own decisions reach. See docs/report.md. */
import { isUniqueToExposure, parseExposureName, withoutMovieEnding } from "../exposure-names.js";
import { groupBy } from "../group-by.js";
import { matchNames } from "../match-names.js";
import { imageName } from "../relion-tables.js";
import { type Candidate, identifiesMovie, identityOf } from "./candidate.js";

export interface HandDecision {
  readonly keep: boolean;
  /** The `identityOf` the image that was meant. Without it, the decision goes by its name alone */
  readonly image?: string;
}

/** By the name that the image had: its path, with `3@` before it for a stack's third section. */
export type HandDecisions = ReadonlyMap<string, HandDecision>;

export interface Reach {
  /** For each candidate, whether it is kept by hand or rejected by hand, if either */
  readonly keeps: readonly (boolean | undefined)[];
  /** The names of the decisions that reach no candidate */
  readonly unused: readonly string[];
  /** Those of the unused names that another image now bears */
  readonly replaced: readonly string[];
}

type Named = readonly [name: string, decision: HandDecision];
type Indices = ReadonlyMap<string | undefined, readonly number[]>;

export class HandDecider {
  private readonly candidates: readonly Candidate[];
  private readonly indices: Partial<Record<"name" | "image" | "stem", Indices>> = {};
  private readonly byStemOfName = new Map<string, readonly number[]>();

  /** The indices are built when first needed and then kept, because a page decides again after every key. */
  constructor(candidates: readonly Candidate[]) {
    this.candidates = candidates;
  }

  /**
   * A decision reaches its image under any name, unless that copy has a decision of its own. A rejection also reaches
   * the other files of the same exposure, such as a movie's corrected micrograph.
   */
  reach(decisions: HandDecisions): Reach {
    const used = new Set<string>();
    const keeps: (boolean | undefined)[] = this.candidates.map(() => undefined);
    const link = (name: string, index: number): void => {
      keeps[index] ??= decisions.get(name)?.keep;
      used.add(name);
    };
    const { travelling, replaced } = this.linkToImages(decisions, link);
    for (const [name, index] of this.otherFilesOfExposures(travelling)) link(name, index);
    const unused = [...decisions.keys()].filter((name) => !used.has(name));
    return { keeps, unused, replaced: replaced.filter((name) => !used.has(name)) };
  }

  /** For each candidate, the name of the decision that holds for it. Where most have their own, this is much quicker. */
  sources(decisions: HandDecisions): (string | undefined)[] {
    const sources: (string | undefined)[] = this.candidates.map(() => undefined);
    const link = (name: string, index: number): void => {
      sources[index] ??= name;
    };
    const { travelling } = this.linkToImages(decisions, link);
    const open = new Set(this.groupsOf(travelling).filter((group) => group.some((at) => sources[at] === undefined)));
    const isOpen = ([name]: Named): boolean => open.has(this.withStemOf(name));
    for (const [name, index] of this.otherFilesOfExposures(travelling.filter(isOpen))) link(name, index);
    return sources;
  }

  /** The indices of the candidates that have this name, identity or stem. */
  find(kind: keyof typeof KEYS, key: string): readonly number[] {
    this.indices[kind] ??= groupBy(this.candidates.keys(), (index) => KEYS[kind](this.candidates[index]));
    return this.indices[kind].get(key) ?? [];
  }

  /** Links each decision to its own image, and then to the copies. The `travelling` ones may reach other files too. */
  private linkToImages(
    decisions: HandDecisions,
    link: (name: string, index: number) => void,
  ): { travelling: Named[]; replaced: string[] } {
    const travelling: Named[] = [];
    const replaced: string[] = [];
    for (const named of decisions) {
      const [name, { keep, image }] = named;
      const bearers = this.find("name", name);
      const meant = bearers.filter(
        (index) => image === undefined || image === (identityOf(this.candidates[index]) ?? image),
      );
      for (const index of meant) link(name, index);
      // The files that are named after a replaced image are probably made from its successor.
      if (meant.length < bearers.length) replaced.push(name);
      else if (!keep || (image === undefined && bearers.length === 0)) travelling.push(named);
    }
    for (const [name, { image }] of decisions) {
      if (image !== undefined) for (const index of this.find("image", image)) link(name, index);
    }
    return { travelling, replaced };
  }

  private otherFilesOfExposures(decisions: readonly Named[]): [string, number][] {
    const names = decisions.map(([name]) => name);
    const areMovies = decisions.map(([name, { image }]) => {
      const [bearer] = this.find("name", name).map((index) => this.candidates[index]);
      return image === undefined ? bearer && bearer.input === "movie" : identifiesMovie(image);
    });
    const seekers = this.groupsOf(decisions).flat();
    const areSame = (seeker: number, decision: number): boolean | undefined =>
      mayBeOtherFile(this.candidates[seekers[seeker]], names[decision], areMovies[decision]) &&
      (isUniqueToExposure(names[decision]) || undefined);
    const marksOf = (list: "wanted" | "offered", index: number): string[] =>
      list === "wanted" || isUniqueToExposure(names[index]) ? ["unique"] : [];
    const seekerNames = seekers.map((index) => withoutMovieEnding(imageName(this.candidates[index])));
    return matchNames(seekerNames, names.map(withoutMovieEnding), { areSame, marksOf }).flatMap(
      (match, seeker): [string, number][] => (match === undefined ? [] : [[names[match], seekers[seeker]]]),
    );
  }

  /** The candidates that share a stem with any of the decisions, in one group for each stem. */
  private groupsOf(decisions: readonly Named[]): (readonly number[])[] {
    return [...new Set(decisions.map(([name]) => this.withStemOf(name)))];
  }

  private withStemOf(name: string): readonly number[] {
    let found = this.byStemOfName.get(name);
    if (!found) {
      found = this.find("stem", stemOf(name));
      this.byStemOfName.set(name, found);
    }
    return found;
  }
}

const stemOf = (name: string): string => parseExposureName(withoutMovieEnding(name)).stem;

const KEYS = {
  name: imageName,
  image: identityOf,
  stem: (candidate: Candidate): string => stemOf(imageName(candidate)),
};

/**
 * Two images of the same form are two exposures, however alike their names are. `isMovie` is undefined for a name of
 * which nothing is known, and that may be another spelling of the candidate's own.
 */
function mayBeOtherFile(candidate: Candidate, name: string, isMovie: boolean | undefined): boolean {
  const own = imageName(candidate);
  if (own === name) return false;
  return isMovie !== (candidate.input === "movie") || parseExposureName(own).form !== parseExposureName(name).form;
}
