/** A result as rules see it. It is known by its image's content, because a path can come to name another image. */
import type { FileResult } from "../../ctf/result.js";

export interface Candidate extends FileResult {
  /** Of the file's content. Absent where the file could not be read, and in the records of release 0.1.0 */
  readonly fingerprint?: string;
}

const MOVIE_MARK = "movie:";

/** The same for an image under any name, and for no other image. Users store it, so its form never changes. */
export function identityOf({
  fingerprint,
  section,
  input,
}: Pick<Candidate, "fingerprint" | "section" | "input">): string | undefined {
  if (fingerprint === undefined) return undefined;
  if (section !== undefined) return `${section}@${fingerprint}`;
  return input === "movie" ? MOVIE_MARK + fingerprint : fingerprint;
}

export const identifiesMovie = (identity: string): boolean => identity.startsWith(MOVIE_MARK);
