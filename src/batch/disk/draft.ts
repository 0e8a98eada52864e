/** A file is written in full beside its place and then renamed, so a reader sees the old content or the new. */
import { closeSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { digest } from "../digest.js";
import { Checksum } from "./checksum.js";

export type Piece = string | Uint8Array;
/** Pieces are written as they come, with nothing between them, so the whole is never in memory. */
export type Content = Piece | Iterable<Piece>;

/** Small pieces of text are gathered up to this many characters, to spare a network disk. */
const PIECE_LENGTH = 1 << 18;
/** A draft shows the end of its file's name. The whole name may already be as long as the disk allows. */
const NAME_LETTERS = 40;

export const isWhole = (content: Content): content is Piece =>
  typeof content === "string" || content instanceof Uint8Array;

export const isDraftName = (name: string): boolean => /^\.thonfit-[0-9a-z]{10}-.*\.part$/s.test(name);

export interface Draft {
  readonly checksum: string;
  moveTo(path: string): void;
}

/** Writes a draft of `path` for `use`, and removes it unless that has moved it. */
export function withDraft<Outcome>(path: string, content: Content, use: (draft: Draft) => Outcome): Outcome {
  // The name is always the same, so that the next write clears away what a killed one left.
  const name = basename(path);
  const draft = join(dirname(path), `.thonfit-${digest(name)}-${[...name].slice(-NAME_LETTERS).join("")}.part`);
  const discard = (): void => rmSync(draft, { force: true });
  discard();
  const file = openSync(draft, "wx");
  try {
    const checksum = new Checksum();
    try {
      for (const piece of isWhole(content) ? [content] : gathered(content)) {
        writeFileSync(file, piece);
        checksum.add(piece);
      }
    } finally {
      closeSync(file);
    }
    return use({ checksum: checksum.text, moveTo: (place) => renameSync(draft, place) });
  } finally {
    discard();
  }
}

/** Replaces whatever is at `path`. It is not for a command's outputs, which go through a `Writer`. */
export const replaceFile = (path: string, content: Content): void =>
  withDraft(path, content, (draft) => draft.moveTo(path));

/** The same content in fewer and larger pieces. */
export function* gathered(pieces: Iterable<Piece>): Generator<Piece> {
  let text = "";
  for (const piece of pieces) {
    if (typeof piece === "string") text += piece;
    if (typeof piece === "string" && text.length < PIECE_LENGTH) continue;
    if (text !== "") yield text;
    if (typeof piece !== "string") yield piece;
    text = "";
  }
  if (text !== "") yield text;
}
