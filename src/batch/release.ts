/** Which release fitted a result. */
import manifest from "../../package.json" with { type: "json" };
import type { Ledger, Slot, Source } from "./folder/ledger.js";

export const RELEASE: string = manifest.version;
/** The only one whose records do not name it. */
const FIRST_RELEASE = "0.1.0";

const releaseOf = ({ release = FIRST_RELEASE }: Pick<Source, "release">): string => release;

/** Above 0 if `one` was fitted by a later release than `other`, and below 0 if by an earlier one. */
export function compareReleases(one: Pick<Source, "release">, other: Pick<Source, "release">): number {
  const [ones, others] = [one, other].map((source) =>
    releaseOf(source)
      .split(".")
      .map((part) => Number.parseInt(part, 10)),
  );
  return ones.map((part, at) => part - others[at]).find((difference) => difference !== 0) ?? 0;
}

/** A pooled fit is as old as the first fit that it rests on. An error is no fit, and is tried again anyway. */
export function isOlder({ alone }: Slot): boolean {
  return alone.result.status !== "error" && compareReleases(alone.source, { release: RELEASE }) < 0;
}

/** Nothing, unless the outputs hold results of an earlier release. */
export function describeOlder(ledger: Ledger, wereRefitted = false): string | undefined {
  const older = ledger.slots().filter(isOlder);
  if (older.length === 0) return undefined;
  const releases = [...new Set(older.map(({ alone }) => releaseOf(alone.source)))].join(", ");
  const remedy = wereRefitted
    ? "Their files could not be read, or were not among the inputs."
    : `Add --refit-older to fit them again with ${RELEASE}.`;
  return `Results kept from an earlier release (${releases}): ${older.length}. ${remedy}`;
}
