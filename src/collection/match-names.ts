/** Tells which names in two lists mean the same exposure, although jobs, endings and extensions differ. */
import { type ExposureName, parseExposureName, sharedFolders } from "./exposure-names.js";
import { groupBy } from "./group-by.js";

export interface MatchOptions {
  /** What the files themselves show of two names that might mean one exposure, by their indices; undefined if nothing */
  readonly areSame?: (wanted: number, offered: number) => boolean | undefined;
  /** `areSame` is true only of names that share one of these marks, so that it need not be asked of every pair */
  readonly marksOf?: (list: "wanted" | "offered", index: number) => readonly string[];
  /** Whether the user vouches that a file's name tells its exposure, whichever folder it is in */
  readonly ignoreFolders?: boolean;
}

interface Name extends ExposureName {
  readonly index: number;
}

interface Claim {
  readonly seeker: Name;
  readonly match: Name;
  /** The number of folders that the two share, or one of the ranks below */
  readonly strength: number;
}

const SAME_FILE = 1e6;
const SAME_NAME = 2e6;

/** Undefined for names that may be of different exposures, as GridA/1.mrc and GridB/1.mrc are. */
function strengthOf(seeker: Name, match: Name, { areSame, ignoreFolders }: MatchOptions): number | undefined {
  const verdict = areSame?.(seeker.index, match.index);
  if (verdict === false && !ignoreFolders) return undefined;
  if (seeker.whole === match.whole) return SAME_NAME;
  const { count, areNested } = sharedFolders(seeker.folders, match.folders);
  if (verdict) return SAME_FILE + count;
  return areNested || ignoreFolders ? count : undefined;
}

function strongest(claims: readonly Claim[]): Claim[] {
  const most = claims.reduce((best, { strength }) => Math.max(best, strength), 0);
  return claims.filter(({ strength }) => strength === most);
}

/** The offered names of one stem. A facility may have a `0001.mrc` in each of thousands of folders. */
class Namesakes {
  /** By their folders, and by each run of these from the innermost outwards */
  private readonly inFolders: ReadonlyMap<string, readonly Name[]>;
  private readonly endingInFolders: ReadonlyMap<string, readonly Name[]>;
  private readonly byMark: ReadonlyMap<string, readonly Name[]>;
  private readonly options: MatchOptions;

  constructor(names: readonly Name[], options: MatchOptions) {
    this.options = options;
    this.inFolders = groupBy(names, ({ folders }) => folders.join("/"));
    this.endingInFolders = fileUnder(names, endingsOf);
    this.byMark = fileUnder(names, (name) => this.marksOf("offered", name));
  }

  /** Those that may be the very name or file that is sought. */
  markedLike(seeker: Name): Name[] {
    return [...new Set(this.marksOf("wanted", seeker).flatMap((mark) => this.byMark.get(mark) ?? []))];
  }

  /** Those whose folders suit the seeker's, in ranks from the most shared folders to the fewest. */
  ranksFor(seeker: Name): (readonly Name[])[] {
    return endingsOf(seeker).map((ending, dropped) => {
      const mayGoOn = dropped === 0 || this.options.ignoreFolders;
      return (mayGoOn ? this.endingInFolders : this.inFolders).get(ending) ?? [];
    });
  }

  private marksOf(list: "wanted" | "offered", { whole, index }: Name): string[] {
    return [whole, ...(this.options.marksOf?.(list, index) ?? [])];
  }
}

/** A name's folders, then those without the outermost, and so on down to none. */
function endingsOf({ folders }: Name): string[] {
  return Array.from({ length: folders.length + 1 }, (_, dropped) =>
    folders.slice(0, folders.length - dropped).join("/"),
  );
}

function fileUnder(names: readonly Name[], keysOf: (name: Name) => readonly string[]): Map<string, Name[]> {
  const filed = new Map<string, Name[]>();
  for (const name of names) {
    for (const key of new Set(keysOf(name))) if (!filed.get(key)?.push(name)) filed.set(key, [name]);
  }
  return filed;
}

function claimsOf(seeker: Name, among: readonly Name[], options: MatchOptions, most: number = Infinity): Claim[] {
  const claims: Claim[] = [];
  for (const match of among) {
    const strength = strengthOf(seeker, match, options);
    if (strength !== undefined && claims.push({ seeker, match, strength }) === most) break;
  }
  return claims;
}

/** It gives at least two where the strongest are tied. */
function strongestClaims(seeker: Name, namesakes: Namesakes, options: MatchOptions): Claim[] {
  const proven = claimsOf(seeker, namesakes.markedLike(seeker), options).filter(
    ({ strength }) => strength >= SAME_FILE,
  );
  if (proven.length > 0) return strongest(proven);
  for (const rank of namesakes.ranksFor(seeker)) {
    const claims = claimsOf(seeker, rank, options, 2);
    if (claims.length > 0) return claims;
  }
  return [];
}

/**
 * For each `wanted` name, the index of its match in `offered`, if it has one. Equal names match first, then those
 * that share the most folders. The folders of one must end with all those of the other. A name that could mean either
 * of two matches neither.
 */
export function matchNames(
  wanted: readonly string[],
  offered: readonly string[],
  options: MatchOptions = {},
): (number | undefined)[] {
  const [seekers, candidates] = [wanted, offered].map((names) =>
    names.map((name, index) => ({ index, ...parseExposureName(name) })),
  );
  const byStem = groupBy(candidates, ({ stem }) => stem);
  const byWhole = new Map(candidates.map((name) => [name.whole, name]));
  const indexed = new Map<string, Namesakes>();
  const claimsByStem = (seeker: Name): Claim[] => {
    const names = byStem.get(seeker.stem) ?? [];
    if (names.length < 2) return claimsOf(seeker, names, options);
    const namesakes = indexed.get(seeker.stem) ?? new Namesakes(names, options);
    indexed.set(seeker.stem, namesakes);
    return strongestClaims(seeker, namesakes, options);
  };
  const claims = seekers.flatMap((seeker) => {
    const namesake = byWhole.get(seeker.whole);
    const exact = claimsOf(seeker, namesake ? [namesake] : [], options);
    const best = exact.length > 0 ? exact : claimsByStem(seeker);
    return best.length === 1 ? best : [];
  });
  const matches: (number | undefined)[] = wanted.map(() => undefined);
  for (const rivals of groupBy(claims, ({ match }) => match).values()) {
    const homes = new Set(strongest(rivals).map(({ seeker }) => seeker.folders.join("/")));
    for (const { seeker, match, strength } of rivals) {
      if (strength >= SAME_FILE || (homes.size === 1 && homes.has(seeker.folders.join("/"))))
        matches[seeker.index] = match.index;
    }
  }
  return matches;
}
