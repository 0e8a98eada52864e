/** Turns letters into pixels, once for each size, and fits text to a width. */
import { ACCENTS, LETTERS, LOOKALIKES, UNKNOWN_LETTER } from "./letters.js";
import { type Mask, strokeMask } from "./stroke.js";

/** Its mask is placed relative to the pen, which stands on the baseline. */
export interface Glyph {
  readonly mask: Mask;
  readonly advance: number;
}

interface Point {
  readonly x: number;
  readonly y: number;
  readonly isCorner: boolean;
}

const [SMALL_TOP, CAPITAL_TOP] = [10, 14];
const CURVE_STEPS = 5;
/** The pull of a rounded corner: 0.71 draws a circle's arc and 1 a parabola. */
const CORNER_WEIGHT = 0.8;

export class Font {
  /** The height of a capital, in pixels */
  readonly height: number;
  private readonly thickness: number;
  private readonly cache: Map<string, Glyph> = new Map();

  constructor(height: number, thickness: number) {
    this.height = height;
    this.thickness = thickness;
  }

  glyphs(text: string): Glyph[] {
    return Array.from(text.normalize("NFC"), (character) => {
      const glyph = this.cache.get(character) ?? this.rasterise(character);
      this.cache.set(character, glyph);
      return glyph;
    });
  }

  widthOf(text: string): number {
    return this.glyphs(text).reduce((sum, glyph) => sum + glyph.advance, 0);
  }

  /** Cuts from the middle, since file names differ at both ends. */
  shorten(text: string, width: number): string {
    if (this.widthOf(text) <= width) return text;
    const characters = Array.from(text.normalize("NFC"));
    const [head, tail] = [[] as string[], [] as string[]];
    let room = width - this.widthOf("…");
    for (;;) {
      const atEnd = tail.length < 2 * head.length;
      const next = characters[atEnd ? characters.length - 1 - tail.length : head.length];
      room -= this.widthOf(next);
      if (room < 0) return `${head.join("")}…${tail.reverse().join("")}`;
      (atEnd ? tail : head).push(next);
    }
  }

  wrap(text: string, width: number): string[] {
    const lines: string[] = [];
    let room = 0;
    for (const word of text.trim().split(/\s+/)) {
      const needed = this.widthOf(` ${word}`);
      if (needed <= room) lines[lines.length - 1] += ` ${word}`;
      else lines.push(this.shorten(word, width));
      room = needed <= room ? room - needed : width - this.widthOf(word);
    }
    return lines;
  }

  /** Outer stems, the baseline and the tops of letters fall on whole pixels, which keeps small text sharp. */
  private rasterise(character: string): Glyph {
    const { height, thickness } = this;
    const pen = Math.round(thickness);
    const scale = (height - pen) / CAPITAL_TOP;
    const strokes = /\s/.test(character) ? [] : strokesOf(character);
    const span = Math.max(0, ...strokes.flat().map(({ x }) => x));
    const width = Math.round(span * scale * 1.08);
    const smallTop = Math.round(SMALL_TOP * scale + 0.2);
    const rise = (y: number): number =>
      y <= SMALL_TOP
        ? (y * smallTop) / SMALL_TOP
        : smallTop + ((y - SMALL_TOP) * (height - pen - smallTop)) / (CAPITAL_TOP - SMALL_TOP);
    const paths = strokes.map((stroke) =>
      flatten(stroke).flatMap(({ x, y }) => [
        pen / 2 + (span > 0 ? (x * width) / span : x * scale),
        -pen / 2 - rise(y),
      ]),
    );
    const box = { x: -3, y: -Math.ceil(1.5 * height), width: width + pen + 6, height: 2 * height + 1 };
    const advance = strokes.length === 0 ? Math.round(0.4 * height) : width + pen + Math.round(0.16 * height);
    return { mask: strokeMask(box, paths, thickness), advance };
  }
}

export const FONTS = {
  small: new Font(10, 1.15),
  body: new Font(11, 1.3),
  strong: new Font(12, 1.75),
  title: new Font(15, 2),
} as const;

function strokesOf(character: string): Point[][] {
  const [base, ...marks] = (LOOKALIKES[character] ?? character).normalize("NFD");
  const accents = marks.filter((mark) => mark in ACCENTS);
  const letter = parse(LETTERS[base === "i" && accents.length > 0 ? "ı" : base] ?? UNKNOWN_LETTER);
  const middle = Math.max(...letter.flat().map(({ x }) => x)) / 2;
  const top = Math.max(...letter.flat().map(({ y }) => y));
  const place = (point: Point): Point => ({ ...point, x: point.x + middle, y: point.y > 0 ? point.y + top : point.y });
  return [...letter, ...accents.flatMap((mark) => parse(ACCENTS[mark]).map((stroke) => stroke.map(place)))];
}

function parse(outline: string): Point[][] {
  return outline.split("|").map((stroke) =>
    stroke.split(" ").map((point) => {
      const [x, y] = point.replace("~", "").split(",");
      return { x: Number(x), y: Number(y), isCorner: point.startsWith("~") };
    }),
  );
}

/** Replaces each rounded corner by points along a conic. */
function flatten(stroke: readonly Point[]): Point[] {
  return stroke.flatMap((point, i) => {
    if (!point.isCorner) return [point];
    const [from, to] = [stroke[i - 1], stroke[i + 1]].map((end) =>
      end.isCorner ? { x: (end.x + point.x) / 2, y: (end.y + point.y) / 2 } : end,
    );
    return Array.from({ length: CURVE_STEPS }, (_, step) => {
      const t = (step + 1) / CURVE_STEPS;
      const [a, b, c] = [(1 - t) ** 2, 2 * CORNER_WEIGHT * t * (1 - t), t * t];
      const sum = a + b + c;
      return {
        x: (a * from.x + b * point.x + c * to.x) / sum,
        y: (a * from.y + b * point.y + c * to.y) / sum,
        isCorner: false,
      };
    });
  });
}
