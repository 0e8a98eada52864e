/** Tells which names in two lists mean the same exposure, although jobs, endings and extensions differ. */
import { type ExposureName, parseExposureName, sharedFolders } from "./exposure-names.js";
import { groupBy } from "./group-by.js";

export interface MatchOptions {
  /** What the files themselves show of two names that might mean one exposure, by their indices; undefined if nothing */
  readonly areSame?: (wanted: number, offered: number) => boolean | undefined;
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
  const claimsOf = (seeker: Name, among: readonly Name[]): Claim[] =>
    among.flatMap((match) => {
      const strength = strengthOf(seeker, match, options);
      return strength === undefined ? [] : [{ seeker, match, strength }];
    });
  const claims = seekers.flatMap((seeker) => {
    const namesake = byWhole.get(seeker.whole);
    const exact = claimsOf(seeker, namesake ? [namesake] : []);
    const best = exact.length > 0 ? exact : strongest(claimsOf(seeker, byStem.get(seeker.stem) ?? []));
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
