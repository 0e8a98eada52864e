/** Finds the results that a user's own decisions reach. See docs/report.md. */
import { isUniqueToExposure, parseExposureName } from "../exposure-names.js";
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

type Indices = ReadonlyMap<string | undefined, readonly number[]>;

export class HandDecider {
  private readonly candidates: readonly Candidate[];
  private readonly indices: Partial<Record<"name" | "image" | "stem", Indices>> = {};

  /** The indices are built when first needed and then kept, because a page decides again after every key. */
  constructor(candidates: readonly Candidate[]) {
    this.candidates = candidates;
  }

  /**
   * A decision reaches its image under any name, unless that copy has a decision of its own. A rejection also reaches
   * the other files of the same exposure, such as a movie's corrected micrograph.
   */
  reach(decisions: HandDecisions): Reach {
    const keeps: (boolean | undefined)[] = this.candidates.map(() => undefined);
    const unused = new Set(decisions.keys());
    const replaced = new Set<string>();
    const apply = (name: string, index: number): void => {
      keeps[index] ??= decisions.get(name)?.keep;
      unused.delete(name);
    };
    for (const [name, { image }] of decisions) {
      for (const index of this.find("name", name)) {
        if (image === undefined || image === (identityOf(this.candidates[index]) ?? image)) apply(name, index);
        else replaced.add(name);
      }
    }
    for (const [name, { image }] of decisions) {
      if (image !== undefined) for (const index of this.find("image", image)) apply(name, index);
    }
    // The files that are named after a replaced image are probably made from its successor.
    const travelling = [...decisions].filter(([name, { keep, image }]) =>
      image === undefined ? !keep || unused.has(name) : !keep && !replaced.has(name),
    );
    for (const [name, index] of this.otherFilesOfExposures(travelling)) apply(name, index);
    return { keeps, unused: [...unused], replaced: [...replaced].filter((name) => unused.has(name)) };
  }

  private otherFilesOfExposures(decisions: readonly (readonly [string, HandDecision])[]): [string, number][] {
    const related = decisions.flatMap(([name, { image }]) => {
      const [bearer] = this.find("name", name).map((index) => this.candidates[index]);
      const isMovie = image === undefined ? bearer && bearer.input === "movie" : identifiesMovie(image);
      const relatives = this.find("stem", parseExposureName(name).stem).filter((index) =>
        mayBeOtherFile(this.candidates[index], name, isMovie),
      );
      return relatives.length > 0 ? [{ name, relatives }] : [];
    });
    const seekers = [...new Set(related.flatMap(({ relatives }) => relatives))];
    const names = related.map(({ name }) => name);
    const areSame = (seeker: number, decision: number): boolean | undefined =>
      related[decision].relatives.includes(seekers[seeker]) && (isUniqueToExposure(names[decision]) || undefined);
    const seekerNames = seekers.map((index) => imageName(this.candidates[index]));
    return matchNames(seekerNames, names, { areSame }).flatMap((match, seeker): [string, number][] =>
      match === undefined ? [] : [[names[match], seekers[seeker]]],
    );
  }

  private find(kind: keyof typeof KEYS, key: string): readonly number[] {
    this.indices[kind] ??= groupBy(this.candidates.keys(), (index) => KEYS[kind](this.candidates[index]));
    return this.indices[kind].get(key) ?? [];
  }
}

const KEYS = {
  name: imageName,
  image: identityOf,
  stem: (candidate: Candidate): string => parseExposureName(imageName(candidate)).stem,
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
