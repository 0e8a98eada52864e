/** Writers for what no installed program writes, and for files with a chosen fault. */
import { orient } from "../../src/movie/orientation.js";

const LONG8 = 16;
const ASCII = 2;

/**
 * Little-endian BigTIFF. A page is `{tags, strips}`. A tag's value is a number, numbers, a string, or `{type, array}` for
 * one value of that field type.
 */
export function bigTiff(pages) {
  const parts = [Buffer.from("II+\0\x08\0\0\0", "latin1"), Buffer.alloc(8)];
  let link = parts[1];
  let size = 16;
  const append = (bytes) => {
    parts.push(bytes);
    size += bytes.length;
    return size - bytes.length;
  };
  const words = (values) => Buffer.from(BigUint64Array.from(values, BigInt).buffer);
  for (const { tags, strips } of pages) {
    const all = Object.entries({ 273: strips.map(append), 279: strips.map((strip) => strip.length), ...tags });
    const entries = all.map(([tag, value]) => {
      const isText = typeof value === "string";
      const { type = isText ? ASCII : LONG8, array } = value;
      const bytes = array ? Buffer.from(array.buffer) : isText ? Buffer.from(`${value}\0`) : words([value].flat());
      const entry = Buffer.alloc(20);
      entry.writeUInt16LE(Number(tag));
      entry.writeUInt16LE(type, 2);
      words([array ? 1 : isText ? bytes.length : bytes.length / 8]).copy(entry, 4);
      (bytes.length <= 8 ? bytes : words([append(bytes)])).copy(entry, 12);
      return entry;
    });
    words([append(Buffer.concat([words([entries.length]), ...entries]))]).copy(link);
    link = Buffer.alloc(8);
    append(link);
  }
  return Buffer.concat(parts);
}

/** `electrons` are `{pixel, x, y}` in rising order of pixel, with x and y the sub-pixel's column and row. */
export function eerStream(electrons, pixels, { runBits = 7, subBits = 2, padsEmptyRuns = runBits === 8 } = {}) {
  const bytes = [];
  let [buffer, buffered] = [0, 0];
  const put = (value, bits) => {
    buffer |= value << buffered;
    for (buffered += bits; buffered >= 8; buffered -= 8, buffer >>= 8) bytes.push(buffer & 255);
  };
  const longest = 2 ** runBits - 1;
  const topBit = 2 ** (subBits - 1);
  let position = 0;
  for (const { pixel, x = 0, y = 0 } of [...electrons, { pixel: pixels }]) {
    for (; pixel - position >= longest; position += longest) put(longest, runBits + (padsEmptyRuns ? 2 * subBits : 0));
    put(pixel - position, runBits);
    put(x ^ topBit, subBits);
    put(y ^ topBit, subBits);
    position = pixel + 1;
  }
  put(0, 8);
  while (bytes.length % 8 !== 0) bytes.push(0);
  return Buffer.from(bytes);
}

/** `frames` are lists of electrons, as for `eerStream`. */
export function eerPages(frames, { width, height, compression = 65001, metadata, ...coding }) {
  const runBits = compression === 65000 ? 8 : 7;
  const subBits = compression === 65002 ? 1 : 2;
  const layout = compression === 65002 && { 65007: runBits, 65008: subBits, 65009: subBits };
  return frames.map((electrons, index) => ({
    tags: {
      256: width,
      257: height,
      259: compression,
      278: height,
      ...layout,
      ...(index === 0 && metadata && { 65001: metadata }),
    },
    strips: [eerStream(electrons, width * height, { runBits, subBits, ...coding })],
  }));
}

/** Frames of at most one electron a pixel that add up to an image of whole counts. */
export function framesOfCounts({ data }) {
  const frames = Array.from({ length: data.reduce((most, count) => Math.max(most, count)) }, () => []);
  // The electrons are dealt out in turn, so that all frames have the same dose, as a camera's do.
  let dealt = 0;
  data.forEach((count, pixel) => {
    for (let electron = 0; electron < count; electron++) frames[dealt++ % frames.length].push({ pixel });
  });
  return frames;
}

/** A DigitalMicrograph file with a thumbnail and a float32 image, whose top row, its last, is stored first. */
export function dmFile({ width, height, data }, { version = 4, scale = 0.1, unit = "nm", volts = 200_000 } = {}) {
  const word = (value) =>
    Buffer.from(BigUint64Array.of(BigInt(value)).buffer)
      .reverse()
      .subarray(version === 3 ? 4 : 0);
  const value = (description, array) => ({
    kind: 21,
    body: Buffer.concat([
      Buffer.from("%%%%"),
      ...[description.length, ...description].map(word),
      Buffer.from(array.buffer),
    ]),
  });
  const group = (members) => {
    const entries = Object.entries(members).map(([key, { kind, body }]) => {
      const name = Array.isArray(members) ? "" : key;
      return Buffer.concat([
        Buffer.of(kind, 0, name.length),
        Buffer.from(name),
        version === 4 ? word(body.length) : Buffer.of(),
        body,
      ]);
    });
    return { kind: 20, body: Buffer.concat([Buffer.of(1, 0), word(entries.length), ...entries]) };
  };
  const integer = (number) => value([5], Uint32Array.of(number));
  const stored = orient({ width, height, data }, { rotate: 0, flip: 1 }).data;
  const axis = group({
    Scale: value([6], Float32Array.of(scale)),
    Units: value(
      [20, 4, unit.length],
      Uint16Array.from(unit, (character) => character.charCodeAt(0)),
    ),
  });
  const thumbnail = {
    Data: value([20, 3, 1], Int32Array.of(0)),
    DataType: integer(23),
    Dimensions: group([1, 1].map(integer)),
  };
  const image = {
    Calibrations: group({ Dimension: group([axis, axis]) }),
    Data: value([20, 6, stored.length], stored),
    DataType: integer(2),
    Dimensions: group([width, height].map(integer)),
  };
  const ImageTags = group({ "Microscope Info": group({ Voltage: value([7], Float64Array.of(volts)) }) });
  const { body } = group({
    ApplicationBounds: value([15, 0, 2, 0, 3, 0, 3], Int32Array.of(0, 0)),
    ImageList: group([group({ ImageData: group(thumbnail) }), group({ ImageData: group(image), ImageTags })]),
  });
  return Buffer.concat([Buffer.of(0, 0, 0, version), word(body.length), Buffer.of(0, 0, 0, 1), body, Buffer.alloc(8)]);
}

/** A copy of a little-endian MRC file with header fields, given by offset, set to 32-bit integers. */
export function withFields(bytes, fields) {
  const copy = Buffer.from(bytes);
  for (const [offset, value] of Object.entries(fields)) copy.writeInt32LE(value, Number(offset));
  return copy;
}

/** An uncompressed page, top row first. */
export function floatPage(image, tags = {}) {
  const strips = [Buffer.from(orient(image, { rotate: 0, flip: 1 }).data.buffer)];
  return { tags: { 256: image.width, 257: image.height, 258: 32, 262: 1, 339: 3, ...tags }, strips };
}
