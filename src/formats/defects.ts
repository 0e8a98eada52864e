/** Reads lists of a detector's bad pixels, in the three forms that are in use. */
import { InputError } from "../errors.js";
import type { ImageFile } from "./image-file.js";

/** In pixels, counted from 0. It may reach beyond the frame. */
export interface Rectangle {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export type Frame = Pick<ImageFile, "format" | "width" | "height">;

interface Line {
  /** From 1 */
  readonly number: number;
  readonly words: readonly string[];
}

/** Longer than any row or column. */
const WHOLE = 1e6;
/** SerialEM pads or trims a frame by a few pixels, evenly on both sides. */
const MOST_PADDING = 16;

const box = (x: number, y: number, width: number, height: number): Rectangle => ({ x, y, width, height });

function badLine({ number, words }: Line, expected: string): InputError {
  const cause = `Line ${number} of the defect list reads "${words.join(" ").slice(0, 60)}"`;
  return new InputError("corrupt", cause, `It should hold ${expected}`);
}

function wholeNumbers(words: readonly string[]): number[] | undefined {
  return words.every((word) => /^\+?\d{1,9}(\.0*)?$/.test(word)) ? words.map(Number) : undefined;
}

function splitLines(text: string): Line[] {
  return text
    .split("\n")
    .map((line, index) => ({ number: index + 1, words: line.split("#")[0].match(/[^\s,;"]+/g) ?? [] }))
    .filter(({ words }) => words.length > 0);
}

/** Reads MotionCor2's and RELION's `x y w h` lines, which count rows in RELION's order. */
function parseRectangles(lines: readonly Line[]): Rectangle[] {
  const hasHeading = /^x y w(idth)? h(eight)?$/i.test(lines[0]?.words.join(" "));
  return lines.slice(hasHeading ? 1 : 0).map((line) => {
    const values = wholeNumbers(line.words);
    if (values?.length !== 4) throw badLine(line, "four whole numbers: x, y, width and height");
    return box(values[0], values[1], values[2], values[3]);
  });
}

/** Returns each group of values after `key`, from all the lines that start with it. */
function entries(lines: readonly Line[], key: string, groupSize: number): number[][] {
  return lines
    .filter(({ words }) => words[0].toLowerCase() === key.toLowerCase())
    .flatMap((line) => {
      const values = wholeNumbers(line.words.slice(1));
      if (!values || values.length % groupSize !== 0) throw badLine(line, `whole numbers in groups of ${groupSize}`);
      return Array.from({ length: values.length / groupSize }, (_, i) =>
        values.slice(i * groupSize, (i + 1) * groupSize),
      );
    });
}

/** The rectangles are in the camera's own pixels, with rows counted from the top. */
function serialEmRectangles(lines: readonly Line[]): Rectangle[] {
  const [[wasScaled] = [0]] = entries(lines, "WasScaled", 1);
  // A list scaled to super-resolution names one corner of each bad detector pixel.
  const side = wasScaled > 0 ? 2 : 1;
  return [
    ...entries(lines, "BadColumns", 1).map(([x]) => box(x, 0, 1, WHOLE)),
    ...entries(lines, "BadRows", 1).map(([y]) => box(0, y, WHOLE, 1)),
    ...entries(lines, "BadPixels", 2).map(([x, y]) => box(x, y, side, side)),
    ...entries(lines, "PartialBadColumn", 4).map(([x, width, from, to]) => box(x, from, width, to + 1 - from)),
    ...entries(lines, "PartialBadRow", 4).map(([y, height, from, to]) => box(from, y, to + 1 - from, height)),
    ...entries(lines, "UsableArea", 4).flatMap(([top, left, bottom, right]) => [
      box(0, 0, WHOLE, top),
      box(0, 0, left, WHOLE),
      // Zero leaves that edge open.
      box(0, (bottom || WHOLE) + 1, WHOLE, WHOLE),
      box((right || WHOLE) + 1, 0, WHOLE, WHOLE),
    ]),
  ];
}

/** SerialEM counts rows from the top, which is the last row of every format but EER. */
function parseSerialEm(lines: readonly Line[], frame: Frame): Rectangle[] {
  const [[cameraWidth] = [0]] = entries(lines, "CameraSizeX", 1);
  const [[cameraHeight] = [0]] = entries(lines, "CameraSizeY", 1);
  const margins = (scale: number): number[] => [frame.width - scale * cameraWidth, frame.height - scale * cameraHeight];
  const misfit = (scale: number): number => Math.max(...margins(scale).map(Math.abs));
  const [scale] = [1, 2, 1 / 2, 1 / 4].sort((a, b) => misfit(a) - misfit(b));
  if (misfit(scale) > MOST_PADDING) {
    const listed = `${cameraWidth} × ${cameraHeight}`;
    const cause = `The defect list is for ${listed} pixels, and the frames are ${frame.width} × ${frame.height}`;
    throw new InputError("mismatch", cause, "Give the list that SerialEM saved with these frames");
  }
  const [left, top] = margins(scale).map((margin) => Math.trunc(margin / 2));
  const span = (start: number, length: number): number =>
    Math.ceil(scale * (start + length)) - Math.floor(scale * start);
  return serialEmRectangles(lines).map((bad) => {
    const y = top + Math.floor(scale * bad.y);
    const height = span(bad.y, bad.height);
    return box(
      left + Math.floor(scale * bad.x),
      frame.format === "EER" ? y : frame.height - y - height,
      span(bad.x, bad.width),
      height,
    );
  });
}

export function parseDefectList(text: string, frame: Frame): Rectangle[] {
  const lines = splitLines(text);
  return lines.some(({ words }) => /^CameraSize[XY]$/i.test(words[0]))
    ? parseSerialEm(lines, frame)
    : parseRectangles(lines);
}

/**
 * Reads the list inside a Falcon's gain reference, which counts rows as that file stores them. A range includes both its
 * ends. Real lists hold odd entries, such as `2301,211/8`, which are skipped as SerialEM skips them.
 */
export function parseDefectsXml(xml: string): Rectangle[] {
  return [...xml.matchAll(/<(row|col|area|point|nonmaskingpoint)>([^<]*)</g)].flatMap(([, element, content]) => {
    const values = wholeNumbers(content.match(/[^\s,-]+/g) ?? []) ?? [];
    const [first, second = first, third = first, fourth = second] = values;
    const isLine = element === "row" || element === "col";
    if (!(isLine ? [1, 2] : [2, 4]).includes(values.length)) return [];
    if (element === "row") return box(0, first, WHOLE, second + 1 - first);
    if (element === "col") return box(first, 0, second + 1 - first, WHOLE);
    return box(first, second, third + 1 - first, fourth + 1 - second);
  });
}
