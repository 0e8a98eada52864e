/** The library's check of options' names. A program in JavaScript has no compiler to tell it of a misspelt one. */
import { OptionError } from "./errors.js";

/** Every name in `Options`. The compiler keeps such a list complete. */
export type NamesOf<Options> = Readonly<Record<keyof Options, true>>;

/** A name is taken for a misspelling if at most this share of its letters is wrong. */
const MOST_WRONG_SHARE = 1 / 3;
/** No option has a name half as long, and the time to compare two names grows with their lengths. */
const LONGEST_NAME = 40;

/** `pixel_size`, `--pixel-size` and `pixelsize` all mean `pixelSize`. */
const bare = (name: string): string => name.replace(/[-_ ]/g, "").toLowerCase();

/** The fewest letters to insert, delete or replace (Levenshtein's distance). */
function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, column) => column);
  for (const letter of one) {
    const above = row;
    row = [above[0] + 1];
    for (let column = 0; column < other.length; column++) {
      row.push(Math.min(row[column] + 1, above[column + 1] + 1, above[column] + Number(letter !== other[column])));
    }
  }
  return row[other.length];
}

function nearest(name: string, known: readonly string[]): string | undefined {
  const wanted = bare(name);
  const [best] = known
    .map((other) => ({ other, distance: editDistance(wanted, bare(other)) }))
    .filter(({ other, distance }) => distance <= Math.ceil(MOST_WRONG_SHARE * Math.min(wanted.length, other.length)))
    .sort((a, b) => a.distance - b.distance);
  return best?.other;
}

function unknownIn(given: object | undefined, names: object): string[] {
  const entries = Object.entries(given ?? {}).filter(
    ([name, value]) => value !== undefined && !Object.hasOwn(names, name),
  );
  return entries.map(([name]) => name.slice(0, LONGEST_NAME));
}

/** Refuses an option that `owner`, such as "estimate", does not have. */
export function checkNames(owner: string, given: object | undefined, names: object): void {
  const [name] = unknownIn(given, names);
  if (name === undefined) return;
  const meant = nearest(name, Object.keys(names));
  const advice = meant ? `Did you mean ${meant}?` : `It has ${Object.keys(names).join(", ")}.`;
  throw new OptionError(`${owner} has no option ${JSON.stringify(name)}. ${advice}`);
}

/** For a record that may also hold the caller's own fields: refuses only those that look like a misspelt option. */
export function checkSpelling(owner: string, given: object, names: object): void {
  const absent = Object.keys(names).filter((name) => !(name in given));
  const misspelt = unknownIn(given, names).filter((name) => nearest(name, absent));
  checkNames(owner, Object.fromEntries(misspelt.map((name) => [name, true])), names);
}
