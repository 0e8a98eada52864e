/** The units of length that image files name in words. */

const UNITS: readonly (readonly [name: RegExp, angstroms: number])[] = [
  [/^(pm|picomet(er|re)s?)$/, 0.01],
  [/^([aå]|[aå]ngstr[oö]ms?)$/, 1],
  [/^(nm|nanomet(er|re)s?)$/, 10],
  [/^([uμ]m|microns?|micromet(er|re)s?)$/, 1e4],
];

/** Returns undefined for any other name, such as `pixel` or `1/nm`. */
export function angstromsPer(unit: string): number | undefined {
  // Unicode has two characters each for Å and μ.
  const name = unit.trim().normalize("NFKC").toLowerCase();
  return UNITS.find(([pattern]) => pattern.test(name))?.[1];
}
