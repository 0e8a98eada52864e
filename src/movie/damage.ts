/** A movie without the frames that hold no image, and the warning that names them. */
import type { Finding } from "../ctf/result.js";
import type { ImageFile } from "../formats/image-file.js";

/** How many frames a movie should have. */
export interface DeclaredFrames {
  readonly count: number;
  /** Who says so, such as "the .mdoc file" */
  readonly source: string;
}

/** Frames are counted from 0. */
export interface Damage {
  /** The number of frames that the file holds */
  readonly stored: number;
  readonly declared?: DeclaredFrames;
  readonly blank: readonly number[];
  readonly garbled: readonly number[];
}

export const DAMAGED = "damaged-frames";
/** More runs of frames than this would bury the message. */
const MOST_NAMED_RUNS = 20;

/** The file with only the sections `kept`. */
export function withSections(file: ImageFile, kept: readonly number[]): ImageFile {
  const { format, width, height, optics, byteSection, countElectrons } = file;
  return {
    ...{ format, width, height, optics, sections: kept.length },
    section: (index) => file.section(kept[index]),
    byteSection: byteSection && ((index) => byteSection(kept[index])),
    countElectrons: countElectrons && ((index, counts) => countElectrons(kept[index], counts)),
  };
}

const runOf = (first: number, last: number): string => (first < last ? `${first + 1} to ${last + 1}` : `${first + 1}`);

/** As in "4, 7 to 12". The frames are in rising order. */
function inRuns(frames: readonly number[]): string {
  const firsts = frames.filter((frame, at) => frames[at - 1] !== frame - 1);
  const lasts = frames.filter((frame, at) => frames[at + 1] !== frame + 1);
  const runs = firsts.slice(0, MOST_NAMED_RUNS).map((first, at) => runOf(first, lasts[at]));
  return runs.join(", ") + (firsts.length > runs.length ? ` and others, ${frames.length} in all` : "");
}

export function describeDamage({ stored, declared, blank, garbled }: Damage): Finding[] {
  const sentences: string[] = [];
  if (declared && stored < declared.count) {
    const held = `The file holds ${stored} of the ${declared.count} frames that ${declared.source} declares`;
    sentences.push(`${held}, and lacks ${runOf(stored, declared.count - 1)}.`);
  }
  if (blank.length > 0) sentences.push(`Blank frames were left out: ${inRuns(blank)}.`);
  if (garbled.length > 0) sentences.push(`Damaged frames were left out: ${inRuns(garbled)}.`);
  return sentences.length > 0 ? [{ code: DAMAGED, message: sentences.join(" ") }] : [];
}
